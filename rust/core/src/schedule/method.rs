//! The methods a caller can ask for.

use std::str::FromStr;

use crate::engines::algorithm1::Enumeration;
use crate::error::{Error, invalid};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Auto,
    Hall,
    Algorithm1(Enumeration),
}

impl Method {
    pub const ALL: [(&str, Self); 4] = [
        ("auto", Self::Auto),
        ("hall", Self::Hall),
        ("hall-lex", Self::Algorithm1(Enumeration::Lexicographic)),
        ("hall-heap", Self::Algorithm1(Enumeration::Heap)),
    ];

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
