//! Long-run and transient values against powers of dense matrices.

use mdp_solver::{
    Bounds, Direction, ExactValue, Interest, Mdp, MdpBuilder, Objective, Problem, Rational, SolveError,
    StateId, StateSet, Unlimited, solve, solve_exact,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

const N: usize = 5;
type Matrix = [[f64; N]; N];

/// Two targets, of which the first has one chance in `odds`. `pace` is a duration, or one less than a rate.
#[derive(Clone, Copy, Debug)]
struct Choice {
    targets: [usize; 2],
    odds: u32,
    reward: u32,
    pace: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Time {
    Steps,
    Durations,
    Rates,
}

fn model(most_choices: usize) -> impl Strategy<Value = Vec<Vec<Choice>>> {
    let choice =
        ([0..N, 0..N], select(vec![2, 3, 50]), any::<bool>(), 0..3_u32, select(vec![0, 1, 1, 1, 1, 6]));
    let choice = choice.prop_map(|(to, odds, is_certain, reward, pace)| Choice {
        targets: if is_certain { [to[0]; 2] } else { to },
        odds,
        reward,
        pace,
    });
    vec(vec(choice, 1..=most_choices), N)
}

fn build(model: &[Vec<Choice>], time: Time) -> Mdp {
    let mut builder = MdpBuilder::new();
    for choices in model {
        for choice in choices {
            let rare = Rational::ONE / Rational::from(choice.odds);
            let distribution = builder.distribution(&[rare.clone(), Rational::ONE - rare]).unwrap();
            let kind = match time {
                Time::Rates => {
                    builder.kind_with_rate(distribution, choice.reward.into(), (choice.pace + 1).into())
                }
                _ => builder.kind(distribution, choice.reward.into(), choice.pace.min(1).into()),
            };
            builder.choice(kind, &choice.targets.map(StateId::new));
        }
        builder.end_state();
    }
    builder.finish(vec![StateId::new(0)]).unwrap()
}

fn apply(matrix: &Matrix, values: [f64; N]) -> [f64; N] {
    matrix.map(|row| row.iter().zip(values).map(|(weight, value)| weight * value).sum())
}

/// Each state takes its choice with a small probability, and that step is squared so many times.
fn power(policy: &[Choice], share: impl Fn(usize) -> f64, squarings: u32) -> Matrix {
    let mut matrix = [[0.0; N]; N];
    for (state, choice) in policy.iter().enumerate() {
        matrix[state][state] += 1.0 - share(state);
        matrix[state][choice.targets[0]] += share(state) / f64::from(choice.odds);
        matrix[state][choice.targets[1]] += share(state) * (1.0 - 1.0 / f64::from(choice.odds));
    }
    (0..squarings).fold(matrix, |old, _| {
        let square = old.map(|row| std::array::from_fn(|to| (0..N).map(|via| row[via] * old[via][to]).sum()));
        square.map(|row: [f64; N]| row.map(|it| it / row.iter().sum::<f64>()))
    })
}

fn gains(policy: &[Choice], time: Time, counted: Option<[bool; N]>) -> [f64; N] {
    let limit = power(policy, |_| 0.5, 70);
    let times: [f64; N] = std::array::from_fn(|state| match time {
        Time::Steps => 1.0,
        Time::Durations => policy[state].pace.min(1).into(),
        Time::Rates => 1.0 / f64::from(policy[state].pace + 1),
    });
    let earned =
        |state: usize| counted.map_or(policy[state].reward.into(), |it| times[state] * f64::from(it[state]));
    let (rewards, times) = (apply(&limit, std::array::from_fn(earned)), apply(&limit, times));
    apply(&limit, std::array::from_fn(|state| rewards[state] / times[state]))
}

fn policies(model: &[Vec<Choice>]) -> Vec<Vec<Choice>> {
    model.iter().fold(vec![Vec::new()], |starts, choices| {
        starts.iter().flat_map(|start| choices.iter().map(move |&it| [&start[..], &[it]].concat())).collect()
    })
}

/// The expectation of the values after a time in which only some states move.
fn after(chain: &[Choice], moves: [bool; N], time: f64, values: [f64; N]) -> [f64; N] {
    let share =
        |state: usize| f64::from(moves[state]) * f64::from(chain[state].pace + 1) * time / 2_f64.powi(36);
    apply(&power(chain, share, 36), values)
}

fn set(members: [bool; N]) -> StateSet {
    StateSet::from_fn(N, |state| members[state.index()])
}

/// The oracle is right to about eight digits.
fn holds(Bounds { lower, upper }: Bounds, value: f64) -> bool {
    let slack = 1e-8 * value + 1e-10;
    lower <= value + slack && value - slack <= upper && upper - lower <= 1e-6 * lower
}

proptest! {
    #![proptest_config(crate::random::config(4.0))]

    #[test]
    fn long_run_values_are_those_of_the_best_policy(
        model in model(2),
        time in select(vec![Time::Steps, Time::Durations, Time::Rates]),
        counted in any::<Option<[bool; N]>>(),
        direction in select(vec![Direction::Min, Direction::Max]),
    ) {
        let model = Vec::from_iter(model.iter().map(|it| it[..if time == Time::Rates { 1 } else { it.len() }].to_vec()));
        let (mdp, states) = (build(&model, time), counted.map(set));
        let objective = states.as_ref().map_or(Objective::LongRunReward, |states| Objective::LongRun { states });
        let problem = Problem::new(objective, direction).timed(time == Time::Durations).interest(Interest::All);
        let solution = match solve(&mdp, &problem, &Unlimited) {
            Err(SolveError::Unsupported(reason)) if time == Time::Durations && reason.contains("cycle") => return Ok(()),
            solution => solution.unwrap(),
        };
        let exact = solve_exact(&mdp, &problem, &Unlimited).unwrap();
        let all = Vec::from_iter(policies(&model).iter().map(|policy| gains(policy, time, counted)));
        for state in mdp.states() {
            let best = all.iter().map(|it| it[state.index()]).reduce(if direction == Direction::Min { f64::min } else { f64::max }).unwrap();
            let (bounds, ExactValue::Finite(value)) = (solution.bounds(state), exact.value(state)) else { panic!("infinite") };
            prop_assert!(holds(bounds, best), "{:?} {} {}", bounds, best, value);
            prop_assert!(Rational::try_from(bounds.lower).unwrap() <= value && value <= Rational::try_from(bounds.upper).unwrap());
        }
    }

    #[test]
    fn transient_values_are_those_of_the_matrix_exponential(
        model in model(1),
        [hold, goal] in any::<[[bool; N]; 2]>(),
        [from, length] in [select(vec![0.0, 0.25, 3.0]), select(vec![0.0, 0.5, 40.0])],
    ) {
        let (mdp, chain) = (build(&model, Time::Rates), model.concat());
        let [start, end] = [from, from + length].map(|it: f64| Rational::try_from(it).unwrap());
        let (everywhere, sets) = ([true; N], [hold, goal].map(set));
        let mut until = after(&chain, std::array::from_fn(|it| hold[it] && !goal[it]), length, goal.map(f64::from));
        if from > 0.0 {
            until = after(&chain, hold, from, std::array::from_fn(|it| until[it] * f64::from(hold[it])));
        }
        let globally = after(&chain, everywhere, from, after(&chain, hold, length, hold.map(f64::from)));
        let rates: [f64; N] = std::array::from_fn(|it| f64::from(chain[it].reward * (chain[it].pace + 1)));
        // Simpson's rule.
        let slice = power(&chain, |it| f64::from(chain[it].pace + 1) * from / 2_f64.powi(36), 24);
        let (mut integral, mut sample) = ([0.0; N], rates);
        for point in 0..=4096 {
            let weight = if point % 4096 == 0 { 1.0 } else { f64::from(2 + 2 * (point % 2)) } * from / 4096.0 / 3.0;
            (integral, sample) = (std::array::from_fn(|it| integral[it] + weight * sample[it]), apply(&slice, sample));
        }
        for (objective, values) in [
            (Objective::TimedUntil { hold: &sets[0], goal: &sets[1], from: &start, to: Some(&end) }, until),
            (Objective::TimedGlobally { safe: &sets[0], from: &start, to: Some(&end) }, globally),
            (Objective::InstantReward { at: &end }, after(&chain, everywhere, from + length, rates)),
            (Objective::TimedReward { bound: &start }, integral),
        ] {
            for (interest, count) in [(Interest::Initial, 1), (Interest::All, N)] {
                let solution = solve(&mdp, &Problem::new(objective, Direction::Max).interest(interest), &Unlimited).unwrap();
                for (state, value) in mdp.states().zip(values).take(count) {
                    prop_assert!(holds(solution.bounds(state), value), "{:?} {:?} {}", objective, solution.bounds(state), value);
                }
            }
        }
    }
}

/// A queue that grows at rate 1 and shrinks at this rate, with a reward while it is full.
fn queue(length: usize, service: u32) -> (Mdp, StateSet) {
    let mut builder = MdpBuilder::new();
    let up = Rational::ONE / Rational::from(service + 1);
    let distribution = builder.distribution(&[up.clone(), Rational::ONE - up]).unwrap();
    let kind = builder.kind_with_rate(distribution, Rational::ZERO, (service + 1).into());
    for state in 0..=length {
        builder.choice(kind, &[length.min(state + 1), state.saturating_sub(1)].map(StateId::new));
        builder.end_state();
    }
    (builder.finish(vec![StateId::new(0)]).unwrap(), StateSet::from_fn(length + 1, |it| it.index() == length))
}

#[test]
fn tiny_shares_and_slow_chains_keep_their_precision() {
    for (length, service, share) in [(40, 1000, 0.999e-120), (2999, 1, 1.0 / 3000.0)] {
        let (mdp, full) = queue(length, service);
        let problem = Problem::new(Objective::LongRun { states: &full }, Direction::Max);
        let Bounds { lower, upper } = solve(&mdp, &problem, &Unlimited).unwrap().bounds(StateId::new(0));
        assert!(
            lower <= share * (1.0 + 1e-14) && share * (1.0 - 1e-14) <= upper && upper - lower <= 1e-6 * lower
        );
    }
}
