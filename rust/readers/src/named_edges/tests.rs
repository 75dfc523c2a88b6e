use super::*;
use hallband_base::{Control, Limits};

fn edges(text: &str, delimiter: u8) -> Option<NamedEdges<'_>> {
    let layout = Layout { delimiter, width: 3, ends: (0, 1), weight: Some(2) };
    read(text, layout, &mut Control::new(Limits { threads: Some(3), ..Limits::default() }).meter()).unwrap()
}

#[test]
fn plain_rows_are_read() {
    let expected = NamedEdges {
        names: vec!["Le Mans, 72", "Malmö", "b"],
        ends: vec![1, 0, 2, 1],
        weights: vec![2.5, -1.0],
    };
    assert_eq!(edges("Malmö, \"Le Mans, 72\",2.5\n\nb ,Malmö,-1", b','), Some(expected));
    assert_eq!(edges(" a \t\"b c\"  1\t\n", b' ').unwrap().names, ["a", "b c"]);
}

#[test]
fn names_are_shared_and_sorted_across_threads() {
    let name = |v: usize| format!("{}{}", "é".repeat(v % 11), v % 997);
    let text: String = (0..50_000).map(|v| format!("{},{},{v}\n", name(v), name(7 * v))).collect();
    let NamedEdges { names, ends, weights } = edges(&text, b',').unwrap();
    assert!(names.is_sorted_by(|a, b| a < b) && weights.len() == 50_000);
    for (v, (ends, weight)) in ends.chunks(2).zip(weights).enumerate() {
        assert_eq!([names[ends[0] as usize], names[ends[1] as usize]], [name(v), name(7 * v)]);
        assert_eq!(weight, v as f64);
    }
}

#[test]
fn other_rows_are_left_to_the_general_reader() {
    for row in [
        "a,b",
        "a,b,1,2",
        ",b,1",
        "a,b,",
        "a,b,1 kg",
        "a\"x,b,1",
        "\"a\"x,b,1",
        "\"a,b,1",
        "//a,b,1",
        "#a,b,1",
    ] {
        assert_eq!(edges(&format!("a,b,1\n{row}\n"), b','), None, "{row}");
    }
}
