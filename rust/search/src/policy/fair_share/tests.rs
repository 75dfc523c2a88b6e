use super::*;

#[test]
fn work_follows_the_weights_and_the_delays() {
    let (mut share, weights) = (FairShare::new([0, 0, 1_000_000]), [1, 3, 1]);
    for _ in 0..800 {
        let entry = share.next(|_| true).unwrap();
        share.charge(entry, 300, weights[entry]);
    }
    assert_eq!([0, 1, 2].map(|entry| share.spent(entry) / 300), [200, 600, 0]);
}
