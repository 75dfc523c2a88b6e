use fastrand::Rng;

#[test]
fn any_bytes_decode_to_edges_within_the_graph_or_to_an_error() {
    let (mut rng, mut edges, mut decoded) = (Rng::with_seed(52), Vec::new(), 0);
    for _ in 0..200_000 {
        let mut line = [&b""[..], b":", b"~", b":~", b":~~", b"D", b":~??"][rng.usize(..7)].to_vec();
        line.extend(
            (0..rng.usize(..12)).map(|_| if rng.u8(..50) == 0 { rng.u8(..) } else { rng.u8(63..127) }),
        );
        if let Ok(n) = super::decode(&line, &mut edges) {
            assert!(edges.iter().all(|&(u, v)| u <= v && (v as usize) < n), "{line:?}");
            decoded += 1;
        }
    }
    assert!(decoded > 10_000);
}
