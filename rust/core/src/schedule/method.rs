//! The methods a caller can ask for.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::engines::algorithm1::Enumeration;
use crate::error::{Error, invalid};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Auto,
    Hall,
    Algorithm1(Enumeration),
    Windows,
    Classic(Classic),
}

/// The earlier published algorithms.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Classic {
    GurariSudborough,
    MbId,
    /// `depth` is the number of last positions whose arrangements are enumerated.
    MbPs {
        depth: usize,
    },
    LeftToRight,
    BothWays,
}

impl Method {
    pub const ALL: [(&str, Self); 10] = [
        ("auto", Self::Auto),
        ("hall", Self::Hall),
        ("hall-lex", Self::Algorithm1(Enumeration::Lexicographic)),
        ("hall-heap", Self::Algorithm1(Enumeration::Heap)),
        ("windows", Self::Windows),
        ("gurari-sudborough", Self::Classic(Classic::GurariSudborough)),
        ("mb-id", Self::Classic(Classic::MbId)),
        ("mb-ps", Self::Classic(Classic::MbPs { depth: 2 })),
        ("left-to-right", Self::Classic(Classic::LeftToRight)),
        ("both-ways", Self::Classic(Classic::BothWays)),
    ];

    /// Sets the perimeter of MB-PS.
    pub fn with_depth(self, depth: usize) -> Result<Self, Error> {
        match self {
            Self::Classic(Classic::MbPs { .. }) if depth > 0 => Ok(Self::Classic(Classic::MbPs { depth })),
            _ => Err(invalid!("depth must be at least 1, and is only for the method \"mb-ps\"")),
        }
    }

    pub fn check_takes_weights(self) -> Result<(), Error> {
        match self {
            Self::Auto | Self::Windows => Ok(()),
            _ => Err(invalid!("with weights, the method must be \"auto\" or \"windows\"")),
        }
    }

    /// Whether the method works only where the two ends of an order do not overlap.
    pub fn needs_high_k(self) -> bool {
        matches!(self, Self::Hall | Self::Algorithm1(_))
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::ALL.iter().find(|(known, _)| *known == name).map(|(_, method)| *method);
        known.ok_or_else(|| {
            invalid!("unknown method {name:?}; choose from {}", Self::ALL.map(|(name, _)| name).join(", "))
        })
    }
}
