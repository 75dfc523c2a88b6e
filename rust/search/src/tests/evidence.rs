//! A witness must show what its bound claims, in the numbering of the graph that was asked about.

use fastrand::Rng;

use super::minimize::{AUTO, request, run};
use super::recognize::with_threads;
use super::{graphs, oracle};
use crate::{Effort, Method, recognize};

fn numbers_in(text: &str) -> Vec<usize> {
    text.split(|letter: char| !letter.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect()
}

#[test]
fn the_ball_that_a_reason_names_is_too_full() {
    let (mut rng, mut checked) = (Rng::with_seed(60), [0, 0]);
    for _ in 0..2000 {
        let n = rng.usize(10..40);
        let graph = graphs::from_rule(n, |_, _| rng.usize(..n) < 2);
        let (distance, best) =
            (oracle::distances(&graph), run(&graph, &request(Effort::Fast, AUTO), &with_threads(1)));
        let goal = graphs::plain(&graph, (best.lower_bound as usize).saturating_sub(1));
        let refusal = recognize(&goal, Method::Windows, &with_threads(1)).unwrap();
        for reason in [best.reason, refusal.reason].iter().filter(|reason| reason.contains("alpha")) {
            let (k, centre, radius, others) = match numbers_in(reason)[..] {
                [k, centre, others] => (k, centre, 1, others),
                [k, others, radius, centre] => (k, centre, radius, others),
                _ => panic!("{reason}"),
            };
            let within = distance[centre].iter().filter(|&d| (1..=radius).contains(d)).count();
            assert!(
                k as f64 == goal.limit && within == others && others > 2 * radius * k,
                "{reason}, {graph:?}"
            );
            checked[usize::from(radius > 1)] += 1;
        }
    }
    assert!(checked.iter().all(|&count| count > 50), "{checked:?}");
}
