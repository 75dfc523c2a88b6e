use super::*;

fn key_of(value: u32) -> [u64; 3] {
    [u64::from(value % 7), u64::from(value / 7), u64::from(value % 5)]
}

#[test]
fn a_growing_table_keeps_nearly_everything() {
    let nogoods = Nogoods::new(3, 1 << 24, 0);
    (1..=20_000).for_each(|value| nogoods.insert(&key_of(value), value));
    assert!((1..=20_000).filter(|&value| nogoods.get(&key_of(value)) == Some(value)).count() > 18_000);
    assert!((20_001..40_000).all(|value| nogoods.get(&key_of(value)).is_none()));
}

#[test]
fn racing_writers_in_a_tiny_table_never_produce_a_key_nobody_stored() {
    for byte_limit in [0, 256, 4096] {
        let nogoods = Nogoods::new(3, byte_limit, 0);
        std::thread::scope(|scope| {
            for seed in 0..3 {
                let (nogoods, mut rng) = (&nogoods, fastrand::Rng::with_seed(seed));
                scope.spawn(move || {
                    for _ in 0..100_000 {
                        let (stored, asked) = (2 * rng.u32(1..30), rng.u32(1..60));
                        nogoods.insert(&key_of(stored), stored);
                        assert!(
                            nogoods.get(&key_of(asked)).is_none_or(|value| value == asked && value % 2 == 0)
                        );
                    }
                });
            }
        });
        let bytes: usize = (0..GENERATIONS).map(|generation| 8 * nogoods.table(generation).len()).sum();
        assert!(bytes <= byte_limit);
    }
}
