//! Runs the policy against made-up programs, in simulated time.

use super::*;

const MB: u64 = 1 << 20;

fn ms(time: u64) -> Duration {
    Duration::from_millis(time)
}

fn policy(budget: Option<f64>, seed: u64) -> Policy {
    Policy::new(Budget::new(budget, 2), None, fastrand::Rng::with_seed(seed))
}

/// A program, by the milliseconds that it has run: its live heap, and all that it has allocated.
struct Program<'a> {
    length: u64,
    /// It collects whenever it has allocated this much.
    eden: u64,
    live: &'a dyn Fn(u64) -> u64,
    allocated: &'a dyn Fn(u64) -> u64,
}

#[derive(Debug, Default)]
struct Outcome {
    walks: usize,
    highest: u64,
    paused: Duration,
    missed: Option<(u64, Obstacle)>,
}

impl Program<'_> {
    fn run(&self, budget: Option<f64>, seed: u64) -> Outcome {
        let (mut policy, mut outcome) = (policy(budget, seed), Outcome::default());
        let (mut survived, mut collected_at, mut look) = ((self.live)(0), 0, ms(0));
        for time in 1..self.length {
            let (now, live, allocated) = (ms(time) + outcome.paused, (self.live)(time), (self.allocated)(time));
            let collects = allocated - collected_at >= self.eden;
            if collects {
                (survived, collected_at) = (live, allocated);
            } else if now < look {
                continue;
            }
            policy.observe(now, survived + allocated - collected_at, collects);
            if policy.is_due(now, false) {
                let pause = LEAST_PAUSE + Duration::from_secs_f64(live as f64 * SECONDS_PER_BYTE);
                policy.walked(now + pause, pause, Some(live));
                outcome.walks += 1;
                outcome.highest = outcome.highest.max(live);
                outcome.paused += pause;
            }
            outcome.missed = outcome.missed.or(policy.missed(now, false));
            look = policy.next_look(ms(time) + outcome.paused);
        }
        outcome
    }
}

/// Allocates a megabyte every 4 ms, and collects every 100 ms.
fn busy(length: u64, live: &dyn Fn(u64) -> u64) -> Program<'_> {
    Program { length, eden: 25 * MB, live, allocated: &|time| time * MB / 4 }
}

#[test]
fn a_growing_heap_is_followed_within_the_budget() {
    let outcome = busy(60_000, &|time| MB + time * MB / 200).run(Some(0.1), 0);
    assert!(outcome.paused <= (ms(60_000) + outcome.paused) / 10 && outcome.highest >= 240 * MB, "{outcome:?}");
}

#[test]
fn a_late_peak_is_walked_after_many_phases() {
    let phases = |time: u64| if (time / 500).is_multiple_of(2) { 10 * MB } else { 40 * MB };
    let live = |time| if (50_000..50_300).contains(&time) { 100 * MB } else { phases(time) };
    for budget in [None, Some(0.1)] {
        assert_eq!(busy(60_000, &live).run(budget, 0).highest, 100 * MB);
    }
}

#[test]
fn by_default_a_short_run_takes_at_most_three_seconds_more_and_a_long_one_a_twentieth() {
    let heaps: [&dyn Fn(u64) -> u64; 3] =
        [&|time| 5 * MB + time % 170 * MB / 10, &|time| 20 * MB + time * MB / 4000, &|time| {
            MB + time.min(2000) * MB / 20
        }];
    for live in heaps {
        for (length, most) in [(2_000, 3_000), (5_000, 3_000), (60_000, 3_000), (600_000, 30_000)] {
            let outcome = busy(length, live).run(None, 0);
            assert!(outcome.paused <= ms(most), "{length} ms: {outcome:?}");
        }
    }
}

#[test]
fn by_default_a_heap_that_keeps_leaping_is_followed_at_a_tenth_of_the_run() {
    let outcome = busy(60_000, &|time| MB + time * MB / 200).run(None, 0);
    assert!(outcome.paused <= ms(6_000) && outcome.highest >= 200 * MB, "{outcome:?}");
}

#[test]
fn a_peak_between_collections_is_found_in_the_lull_that_follows_it() {
    // Each round builds for 150 ms, and uses what it built for 50. One builds twice as much.
    for (seed, large) in (0..20).zip((5..12).cycle()) {
        let built = |time: u64| (time % 200).min(150);
        let live = |time: u64| 3 * MB + built(time) * MB / if time / 200 == large { 15 } else { 30 };
        let allocated = |time: u64| (time / 200 * 150 + built(time)) * MB / 3;
        let outcome = Program { length: 3_000, eden: u64::MAX, live: &live, allocated: &allocated }.run(None, seed);
        assert!(ratio(outcome.highest, 13 * MB) >= 0.9, "round {large}: {outcome:?}");
    }
}

#[test]
fn a_climb_between_collections_is_followed_to_its_top() {
    for top in (500..700).step_by(10) {
        let live = |time: u64| 2 * MB + if time < top { time.saturating_sub(300) * MB / 20 } else { 0 };
        let outcome = Program { eden: u64::MAX, ..busy(2_000, &live) }.run(None, top);
        assert!(ratio(outcome.highest, live(top - 1)) >= 0.85, "{top} ms: {outcome:?}");
    }
}

/// The reason for a walk `wait` ms after these, each a time and the megabytes found, if the program allocates on.
fn reason_after(walks: &[(u64, u64)], wait: u64) -> Option<Reason> {
    let (mut policy, mut used) = (policy(None, 0), 0);
    for &(time, live) in walks {
        used += 500 * MB;
        policy.observe(ms(time - 50), used, false);
        policy.walked(ms(time), ms(50), Some(live * MB));
    }
    let now = policy.walked + ms(wait);
    policy.observe(now, used + 20 * MB, false);
    policy.reason(now, false)
}

#[test]
fn a_heap_that_has_crept_up_of_late_is_walked_on_as_if_it_grew() {
    let creeps = |walks: &[(u64, u64)], wait| reason_after(walks, wait) == Some(Reason::Growth);
    let grown = [(1_000, 20), (2_000, 22), (3_000, 22)];
    assert_eq!([300, 400].map(|wait| creeps(&grown, wait)), [false, true]);
    assert!(!creeps(&[(1_000, 20), (2_000, 22), (4_500, 22)], 400), "it has stopped growing");
    assert!(!creeps(&[(1_000, 20), (2_000, 22), (3_000, 15)], 400), "it has fallen");
}

#[test]
fn a_heap_that_comes_and_goes_is_followed_closely_while_it_is_high() {
    let is_followed = |sizes: &[u64]| {
        let walks: Vec<_> = (1_000..).step_by(100).zip(sizes.iter().copied()).collect();
        reason_after(&walks, 12) == Some(Reason::Likely)
    };
    assert!(is_followed(&[10, 20, 10, 17]) && is_followed(&[10, 20, 10, 17, 17]));
    assert!(!is_followed(&[10, 20, 10, 13]), "it is low");
    assert!(!is_followed(&[10, 20, 10, 17, 17, 17, 17]), "it stays where it is");
    assert!(!is_followed(&[10, 15, 20, 20]), "it has never come down");
}

#[test]
fn a_walk_that_comes_too_soon_does_not_end_a_climb() {
    let next_reason = |allocated: u64| {
        let mut policy = policy(None, 0);
        policy.walked(ms(900), ms(50), Some(8 * MB));
        policy.observe(ms(950), 2 * MB, false);
        policy.walked(ms(1_000), ms(50), Some(10 * MB));
        policy.observe(ms(1_001), 2 * MB + allocated, false);
        policy.walked(ms(1_060), ms(50), Some(10 * MB));
        policy.observe(ms(1_065), 20 * MB + allocated, false);
        policy.reason(ms(1_065), false)
    };
    assert_eq!([0, 5 * MB].map(next_reason), [Some(Reason::Growth), None]);
}

#[test]
fn a_steady_service_is_walked_ever_more_rarely() {
    let [hour, half] = [3_600_000, 1_800_000].map(|length| busy(length, &|_| 200 * MB).run(None, 0).walks);
    assert!(hour - half <= 2, "{half}, then {hour}");
}

#[test]
fn an_idle_program_is_walked_once() {
    assert_eq!(Program { allocated: &|_| 0, ..busy(60_000, &|_| 10 * MB) }.run(None, 0).walks, 1);
}

#[test]
fn a_budget_of_zero_never_walks() {
    let outcome = busy(60_000, &|time| MB + time * MB / 200).run(Some(0.0), 0);
    assert_eq!((outcome.walks, outcome.missed), (0, None));
    assert!(!policy(Some(0.0), 0).wants_exit(true));
}

#[test]
fn a_walk_before_the_first_collection_is_not_free() {
    let is_due = |budget| {
        let mut policy = policy(Some(budget), 0);
        policy.observe(ms(150), 8 * MB, false);
        policy.is_due(ms(150), false)
    };
    assert_eq!([0.1, 0.00001].map(is_due), [true, false]);
}

#[test]
fn a_peak_that_the_budget_refuses_is_reported() {
    let missed =
        |peak| busy(20_000, &|time| if (8_000..9_000).contains(&time) { peak } else { 20 * MB }).run(None, 0).missed;
    assert_eq!([100 * MB, 2_000 * MB].map(missed), [None, Some((2_000 * MB, Obstacle::Budget))]);
}

#[test]
fn a_peak_that_filled_the_heap_is_reported_once_it_has_gone() {
    let mut policy = policy(None, 0);
    policy.observe(ms(1_000), 100 * MB, true);
    policy.refuse(Obstacle::FullHeap);
    assert_eq!(policy.missed(ms(1_000), false), None);
    policy.observe(ms(2_000), 10 * MB, true);
    assert_eq!(policy.missed(ms(2_000), false), Some((100 * MB, Obstacle::FullHeap)));
}

#[test]
fn a_large_heap_that_comes_after_the_search_is_spent_is_still_walked() {
    let live = |time: u64| if (30_000..31_000).contains(&time) { 600 * MB } else { 5 * MB + time % 170 * MB / 10 };
    assert_eq!(busy(40_000, &live).run(None, 0).highest, 600 * MB);
}

#[test]
fn the_heap_in_use_long_after_a_collection_counts_as_a_peak_only_if_a_walk_overruns() {
    let missed = |observe: fn(&mut Policy)| {
        let mut policy = policy(Some(0.00001), 0);
        observe(&mut policy);
        assert!(!policy.is_due(ms(1_000), false));
        policy.missed(ms(1_000), true)
    };
    assert_eq!(missed(|policy| policy.observe(ms(1_000), 100 * MB, true)), Some((100 * MB, Obstacle::Budget)));
    assert_eq!(missed(|policy| policy.observe_late(ms(1_000), 100 * MB)), None);
    let gives_up = |policy: &mut Policy| {
        policy.observe_late(ms(800), 100 * MB);
        policy.gave_up(ms(900), ms(100), Obstacle::Budget);
    };
    assert_eq!(missed(gives_up), Some((100 * MB, Obstacle::Budget)));
}

#[test]
fn a_steep_climb_holds_the_program_back_unless_other_threads_run_on() {
    let holds_back = |(growth, allocated): (u64, u64)| {
        let mut policy = policy(None, 0);
        policy.walked(ms(1_000), ms(50), Some(10 * MB));
        policy.held(ms(0), allocated * MB);
        policy.walked(ms(1_150), ms(50), Some((10 + growth) * MB));
        policy.holds_back()
    };
    assert_eq!([(0, 0), (1, 0), (5, 0), (5, 2)].map(holds_back), [false, false, true, false]);
}
