use super::*;
use hallband_base::{Control, Limits};

fn entries(text: &str) -> Result<Vec<Column>, Error> {
    let columns = vec![Column::Index(9, Vec::new()), Column::Real(Vec::new())];
    read(text.as_bytes(), 1, b"%", columns, &mut Control::new(Limits::default()).meter()).unwrap()
}

#[test]
fn numbers_are_understood_in_full_or_not_at_all() {
    let spellings = [("1.5D+02", 150.0), ("3.0-114", 3e-114), ("+1.0", 1.0), ("-.5d1", -5.0), ("0,25", 0.25)];
    for (text, value) in spellings {
        assert_eq!(real(text.as_bytes()), Some(value));
    }
    for text in ["1.5x", "1..5", "1,234.5", "--1", "1e", "1-", "3-1", "0x10", "é"] {
        assert_eq!(real(text.as_bytes()), None, "{text}");
    }
    assert_eq!(integer(b"9007199254740993"), Some(9_007_199_254_740_993));
    assert_eq!([integer(b"2.0"), integer(b"2.5"), integer(b"9223372036854775808")], [Some(2), None, None]);
}

#[test]
fn a_label_is_a_number_only_if_nothing_is_lost() {
    for (text, value) in [("0", 0), ("-12", -12), ("12.00", 12), ("1.2e+01", 12), ("9000000000", 9e9 as i64)]
    {
        assert_eq!(label(text.as_bytes()), Some(value));
    }
    for text in ["012", "1e3", "1.0e3", "3-1", "1.", "1.5", "1,0", "-0", "-", "1.25e+01", "1d0"] {
        assert_eq!(label(text.as_bytes()), None, "{text}");
    }
}

#[test]
fn eight_digits_at_once_read_as_they_do_one_by_one() {
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..100_000 {
        let text = [(); 8].map(|()| if rng.u8(..6) == 0 { rng.u8(..) } else { rng.u8(b'0'..=b'9') });
        let len = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let value = str::from_utf8(&text[..len]).unwrap().parse().ok();
        assert_eq!(leading_digits(&text), value.map(|value| (value, len)));
    }
}

#[test]
fn lines_are_counted_across_chunks() {
    let good = "1 2.5 % note\n\n  9\t-1\n".repeat(200_000);
    let [Column::Index(_, indices), Column::Real(values)] = &entries(&good).unwrap()[..] else { panic!() };
    assert_eq!(
        (indices.len(), &indices[399_998..], &values[399_998..]),
        (400_000, &[0, 8][..], &[2.5, -1.0][..])
    );
    assert_eq!(entries(&(good + "10 1")), Err(invalid!("line 600001: '10' is not an index from 1 to 9")));
    assert_eq!(entries("1 1\n1 1 1"), Err(invalid!("line 2: expected 2 fields, found 3")));
}
