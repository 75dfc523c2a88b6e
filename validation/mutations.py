"""Each pruning rule and bound, and how to make it one too strong."""

from __future__ import annotations

from typing import NamedTuple


class Mutation(NamedTuple):
    rule: str
    sound: str
    """A Rust expression. Together with `followed_by` it occurs once in its file."""
    too_strong: str
    followed_by: str = ""


# By file under rust/search/src, and by the tests that are tried first.
MUTATIONS: dict[tuple[str, str], list[Mutation]] = {
    ("proof/engines/algorithm1.rs", "recognize::"): [
        Mutation("Hall's conditions", "size < left.len() - j", "size <= left.len() - j"),
    ],
    ("proof/engines/hall/expand.rs", "nogoods::"): [
        Mutation("prefix test", "needed", "needed + 1", ")) << (block"),
        Mutation("second candidates", "(needed - 1).max(1)", "needed"),
        Mutation("twins", "bits::contains(self.walk.prefix.unplaced(), v)", "true"),
        Mutation("reason of an inherited sleep set", "frame.reason = parent.sleep_reason", "()"),
        Mutation("staying asleep", "sleeps_below(parent.sleep_reason, depth)", "true"),
    ],
    ("proof/engines/prefixes/prefix.rs", "tactics::"): [
        Mutation("expired conditions", "self.n - self.length - 1", "self.n - self.length"),
        Mutation("slack", "self.slack[size - 1] < 0", "self.slack[size - 1] < 1"),
    ],
    ("proof/engines/hall/frame.rs", "nogoods::"): [
        Mutation("sleep sets", "depth + 2", "depth + 1")
    ],
    ("proof/engines/hall/descend.rs", "nogoods::"): [
        Mutation("pair look-ahead", "self.walk.prefix.needed() - 1", "self.walk.prefix.needed()"),
        Mutation("shared frames", "frame.is_split", "false", " { Reason::NONE }"),
    ],
    ("proof/engines/prefixes/walk.rs", "tactics::"): [
        Mutation(
            "nogoods",
            "reason.holds_for_any_order_of(self.prefix.len())",
            "reason.holds_for_any_order_of(self.prefix.len().max(2) - 1)",
        ),
        Mutation("reason of slack", "overdrawn", "Reason::ANY_ORDER", ", words));"),
        Mutation("reason of a trial", "trial.overdrawn", "Reason::ANY_ORDER", ", words);"),
        Mutation("failed trials", "Known::FailedTrial", "Known::Refuted(Reason::ANY_ORDER)"),
    ],
    ("proof/engines/prefixes/nogoods.rs", "nogoods::"): [
        Mutation(
            "whole keys", "stored.load(Relaxed) == word", "stored.load(Relaxed) | 1 == word | 1"
        ),
    ],
    ("proof/engines/prefixes/isomorphs.rs", "symmetry::"): [
        Mutation("verdict of an image", "entry.reason", "Reason::ANY_ORDER", ", &self"),
        Mutation(
            "images of failed trials",
            "Known::from_code(code).refutation()",
            "Known::from_code(code).refutation().or(Some(Reason::ANY_ORDER))",
        ),
    ],
    ("proof/engines/sets/radii.rs", "tactics::"): [
        Mutation("radii", "(levels.depth()..=*radius)", "(levels.depth()..=*radius + 1)"),
    ],
    ("proof/engines/sets/expand.rs", "tactics::"): [
        Mutation("prefix test", "size - room", "size - room + 1"),
        Mutation("commit", "size - 1", "size.max(2) - 2", ");"),
        Mutation("sleep sets", "refuted & *free", "refuted"),
        Mutation("twins", "!bits::contains(self.walk.prefix.unplaced(), twin)", "false"),
        Mutation("postponing", "due as usize > depth", "due as usize >= depth.max(1)"),
        Mutation("dominance", "lost == 0", "lost.count_ones() <= 1"),
    ],
    ("proof/engines/sets/descend.rs", "tactics::"): [
        Mutation("slack at radius 2", "second.length", "second.length + 1", "\n            {"),
        Mutation("commit on slack", "reason == Reason::ANY_ORDER", "true", ";"),
        Mutation("sleeping on slack", "reason == Reason::ANY_ORDER", "true", " {"),
    ],
    ("proof/engines/width_two.rs", "thin::"): [
        Mutation("degrees", "graph.degree(v) <= MOST_DEGREE", "graph.degree(v) < MOST_DEGREE"),
        Mutation("new strands", "length.abs_diff(distance) <= TOLERANCE", "length == distance"),
        Mutation("folds", "distance <= TOLERANCE", "false", " {\n            graph"),
        Mutation("strands that meet", "u == v", "false"),
        Mutation("first vertices", "is_near_middle(v)", "false"),
        Mutation("states", "u64::from(earlier.unwrap_or(0)) << 4 | due", "0"),
    ],
    ("graph/symmetry.rs", "symmetry::"): [
        Mutation("automorphisms", "marks[image[u as usize] as usize] == v", "true"),
    ],
    ("proof/engines/windows/orbits.rs", "symmetry::"): [
        Mutation("orbits", "is_in_orbit[other as usize]", "{ orbit.push(other); true }"),
        Mutation(
            "windows of an image",
            "(domains.limit(end_of(v, 0)), domains.limit(end_of(v, 1)))",
            "(0, 0)",
        ),
    ],
    ("proof/bounds/spectral/inertia.rs", "spectrum::"): [
        Mutation("second negative pivot", "self.negative.is_some()", "false"),
        Mutation("rounding", "self.rounding(laplacian)", "0.0"),
    ],
    ("proof/bounds/spectral/mod.rs", "tactics::"): [
        Mutation("variance of an order", "n * n - 1.0", "2.0 * n * n"),
    ],
    ("graph/twins.rs", "tactics::"): [
        Mutation(
            "twin classes",
            "a.0 == b.0 && are_twins(graph, a.1, b.1)",
            "graph.degree(a.1) == graph.degree(b.1)",
        ),
    ],
    ("proof/engines/windows/propagate.rs", "tactics::"): [
        Mutation("edges", "limit + link.reach", "limit + link.reach - 1", ")?"),
        Mutation("packing", "top + 1", "top"),
        Mutation("packing with reaches", "top - slot as i32", "top - slot as i32 - 1"),
        Mutation("twins", "limit - 1", "limit - 2"),
    ],
    ("proof/engines/windows/intervals.rs", "tactics::"): [
        Mutation("overfull intervals", "position > limit", "position >= limit"),
        Mutation(
            "closed intervals",
            "(last - self.closed.next_free(floor)) as i32",
            "(last - self.closed.next_free(floor)) as i32 - 1",
        ),
    ],
    ("proof/engines/windows/domains.rs", "tactics::"): [
        Mutation("opposite cuts", "self.last - cut.limit - 1", "self.last - cut.limit - 2"),
    ],
    ("proof/engines/windows/halving.rs", "tactics::"): [
        Mutation(
            "mirror", "self.propagator.domains.last() / 2", "self.propagator.domains.last() / 2 - 1"
        ),
        Mutation("mirror with twins", "network.earlier_twin(v, 0).is_none()", "true"),
    ],
    ("proof/engines/windows/network.rs", "tactics::"): [
        Mutation("twins with reaches", "matches!(instance.reaches(), Reaches::Equal(_))", "true"),
    ],
    ("proof/engines/classic/deadlines.rs", "tactics::"): [
        Mutation("deadlines", "due > room", "due >= room"),
        Mutation("tight deadlines", "due == room", "due + 1 >= room"),
    ],
    ("proof/engines/classic/gurari_sudborough.rs", "tactics::"): [
        Mutation("states", "self.deadlines.is_open(v)", "false"),
    ],
    ("proof/engines/classic/del_corso_manzini.rs", "tactics::"): [
        Mutation("first below last", "first + 1", "first + 2"),
        Mutation("arrangements", "length - at", "length - at + 1"),
        Mutation("perimeter", "n - from_end", "n - from_end + 1"),
    ],
    ("proof/engines/classic/caprara_salazar.rs", "tactics::"): [
        Mutation("layers", "first + partial.k as i64", "first + partial.k as i64 - 1"),
        Mutation("packing parents", "latest - rank", "latest - 2 * rank"),
        Mutation("urgent vertices", "at + 1", "at"),
    ],
    ("proof/engines/tiny.rs", "tiny::"): [
        Mutation("deadlines", "room + 1", "room"),
        Mutation("room that a due vertex makes", "room + 2", "room + 1"),
        Mutation("tight deadlines", "j + k - depth", "j + k - depth - 1"),
        Mutation(
            "mirror", "self.untried[0].is_power_of_two()", "self.untried[0].count_ones() <= 2"
        ),
        Mutation("degree bound", "row.count_ones().div_ceil(2)", "row.count_ones() / 2 + 1"),
    ],
    ("proof/at_once.rs", "tiny::"): [
        Mutation("largest degree", "graph.degree(v) > 2 * k", "graph.degree(v) >= 2 * k"),
        Mutation("least degree", "least > k", "least >= k"),
    ],
    ("proof/engines/listing/state.rs", "listing::"): [
        Mutation(
            "threshold",
            "self.shared.instance.end_length() + 1",
            "self.shared.instance.end_length() + 2",
        ),
    ],
    ("proof/engines/listing/circle.rs", "listing::"): [
        Mutation(
            "a start is left out",
            "self.make_children(0..count)",
            "self.make_children(0..count.max(2) - 1)",
        ),
        Mutation("limit of the first member", "self.limits[1]", "self.limits[1] + 1", ";"),
        Mutation(
            "limit of the later members",
            "picked.len() as u32",
            "picked.len() as u32 + u32::from(passed + 1 < count && picked.len() + 1 < circle.len)",
        ),
        Mutation(
            "room for the later members",
            "self.limits[ahead] as usize + ahead",
            "self.limits[ahead] as usize + ahead + 1",
        ),
    ],
    ("proof/engines/listing/list.rs", "listing::"): [
        Mutation("inherited limits", "&parent.limits[1..=missing]", "&parent.limits[..missing]"),
        Mutation(
            "room for the later members", "limit + ahead", "limit + ahead + usize::from(ahead > 0)"
        ),
        Mutation("limit of the next member", "first..self.len", "first + 1..self.len"),
        Mutation(
            "orbits",
            "last_rows[class_of(row as usize)] == row",
            "last_rows[class_of(row as usize)] == row && at > 0",
        ),
    ],
    ("proof/engines/listing/partners.rs", "listing::"): [
        Mutation(
            "partners within a near limit",
            "found.from(near.0) >= near.1",
            "found.from(near.0) > near.1",
        ),
        Mutation("partners within the last limit", "missing - 1", "missing"),
        Mutation("partners in later tiles", "self.in_next_tile[row].from(0)", "0"),
        Mutation(
            "the tile of a limit",
            "limits[met + 1] as usize >= start",
            "limits[met + 1] as usize + 1 >= start",
        ),
    ],
    ("proof/engines/listing/gpu.rs", "gpu::"): [
        Mutation(
            "limits", "list.len as u32 - limit", "list.len as u32 - limit - u32::from(limit > 0)"
        ),
        Mutation("sets that lead on", "is_open[list.len - 1 - row as usize]", "false"),
    ],
    ("proof/engines/listing/subtrees.rs", "gpu::"): [
        Mutation("limit of a task", "self.limits[self.chosen]", "self.limits[self.chosen - 1]"),
    ],
    ("proof/engines/listing/top.rs", "listing::"): [
        Mutation("first rows", "threshold", "threshold + 1", ";"),
    ],
    ("proof/engines/listing/descend.rs", "listing::"): [
        Mutation("opening", "self.plan.size", "self.plan.size + 1", ", vertices }"),
        Mutation("twins in an opening", "bits::contains(&vertices, v)", "false"),
    ],
    ("proof/engines/listing/chains.rs", "listing::"): [
        Mutation("look-ahead", "chains.length + misses", "chains.length + misses + 1"),
        Mutation("next vertex", "chains.length - counts[0]", "chains.length - counts[0] + 1"),
        Mutation(
            "commit", "scratch.within.each_ref()", "[0, 2, 2, 2].map(|at| &scratch.within[at])"
        ),
        Mutation("memo", "known != DEAD_END", "known == LEADS_ON"),
    ],
    ("proof/engines/listing/orbits.rs", "listing::"): [
        Mutation("chosen vertices", "colours[v as usize] = 1", "()"),
    ],
    ("proof/engines/listing/pieces.rs", "listing::"): [
        Mutation("pieces", "(first..list.end)", "(first + 1..list.end)", ".map(|child|"),
        Mutation("lists that a piece keeps", "shared + 1", "shared + 2"),
        Mutation("unfinished children", "(first..list.end)", "(first + 1..list.end)", ".map(move"),
        Mutation("unfinished completion", "unopened == Some(depth + 1)", "false"),
        Mutation("unopened piece", "self.is_on_the_way()", "false", " || unopened"),
        Mutation("adopted openings", "listing_state.openings", "Default::default()"),
    ],
    ("proof/engines/listing/steps.rs", "listing_proofs::"): [
        Mutation("cases", "self.depth > depth", "false", " {"),
    ],
    ("proof/engines/search.rs", "pausing::"): [
        Mutation("openings of a task", "self.openings.extend(other.openings)", "()"),
    ],
    ("proof/engines/hall/pieces.rs", "pausing::"): [
        Mutation(
            "unfinished children", "depth < prefix.len()", "frame.next_child < frame.children_end"
        ),
        Mutation("unexpanded prefix", "(!is_expanded)", "false"),
        Mutation("unopened piece", "vec![self.piece.clone()]", "Vec::new()"),
    ],
    ("proof/engines/windows/search.rs", "pausing::"): [
        Mutation("unfinished branches", "upper.iter().rev()", "upper[..0].iter().rev()"),
    ],
    ("proof/parallel/threads.rs", "pausing::"): [
        Mutation("rest of a task", "search.unfinished(self.snapshot_words)", "Vec::new()"),
        Mutation(
            "unfinished waiting pieces",
            "pieces.extend(lock(&self.board).ledger.waiting().iter().cloned())",
            "()",
        ),
    ],
    ("proof/running.rs", "pausing::"): [
        Mutation(
            "question of a paused search",
            "(paused.tactic, paused.question) == (self.tactic, instance.question())",
            "true",
        ),
    ],
    ("proof/parallel/ledger.rs", "pausing::"): [
        Mutation("waiting pieces", "self.waiting.is_empty()", "true"),
        Mutation("pieces on loan", "self.loans == 0", "true"),
    ],
    ("proof/bounds/balls.rs", "bounds::"): [
        Mutation("alpha", "self.density().div_ceil(2)", "self.density() / 2 + 1"),
        Mutation(
            "gamma",
            "self.best.fetch_min(one_sided, Relaxed)",
            "self.best.fetch_min(one_sided + 1, Relaxed)",
        ),
        Mutation("centres near one for gamma", "size(r) / best", "size(r) / best + 2"),
        Mutation("gamma cut short", "self.is_complete()", "true", ".then"),
        Mutation("largest degree", "graph.degree(hub)", "graph.degree(hub) + 1"),
        Mutation("smallest degree", "least as f64", "least as f64 + 1.0"),
    ],
    ("proof/bounds/spine.rs", "bounds::"): [
        Mutation(
            "spine",
            "window.last * k as i64",
            "(window.last * k as i64 - 2).max(window.first * k as i64)",
        ),
        Mutation("bound from the spine", "lower as f64", "lower as f64 + 1.0"),
    ],
    ("proof/bounds/weighted.rs", "weighted::"): [
        Mutation("stars", "rank.div_ceil(sides)", "rank / sides + 1"),
        Mutation("balls of reaches", "rank > sides * distance", "rank >= sides * distance"),
    ],
    ("graph/distances.rs", "weighted::"): [
        Mutation("closure", "radius", "radius + 1", ", meter)?.iter()"),
    ],
    ("graph/weighted.rs", "weighted::"): [
        Mutation("reach", "stretch(weight, reach) > k", "stretch(weight, reach) >= k"),
        Mutation(
            "next width",
            "reach(weight, k, self.longest()) + 1",
            "reach(weight, k, self.longest()) + 2",
        ),
    ],
    ("proof/engines/subgraphs.rs", "tactics::"): [
        Mutation(
            "induced subgraphs",
            "graph.induced(members, &mut self.scratch, meter)?",
            "{ let part = graph.induced(members, &mut self.scratch, meter)?; "
            "part.closure(&vec![1; part.arcs()], 2, meter)? }",
        ),
    ],
    ("proof/bounds/component.rs", "weighted::"): [
        Mutation("heavy edges", "heavy.lightest()", "heavy.heaviest()"),
        Mutation("weights as equal", "input.lightest()", "input.heaviest()"),
    ],
    ("problem/input.rs", "minimize::"): [
        Mutation("bound from a refutation", "limit.floor() + 1.0", "limit.floor() + 2.0"),
    ],
    ("problem/instance.rs", "tactics::"): [
        Mutation("longest reach", "reaches.into_iter().max()", "Some(median)"),
        Mutation("high k", "self.k >= smallest_high_k(self.graph.n())", "true"),
        Mutation(
            "radius of a power", "self.goal.limit", "self.goal.limit - 1.0", ");\n        let power"
        ),
    ],
    ("api/recognize.rs", "weighted::"): [
        Mutation(
            "heaviest edge",
            "goal.input.heaviest() > goal.limit",
            "goal.input.heaviest() >= goal.limit",
        ),
    ],
    ("proof/parallel/distributed.rs", "pausing::"): [
        Mutation("lost tasks", "sent.pieces", "VecDeque::new()", ");\n            }"),
        Mutation(
            "tasks that are out",
            "out.chain(self.ledger.waiting()).cloned().collect()",
            "self.ledger.waiting().clone()",
        ),
    ],
}
