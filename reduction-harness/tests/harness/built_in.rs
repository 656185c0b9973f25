//! The built-in reductions pass, each on all families and on the one that it is made for.

use equiv_check::testing::exact_values;
use mdp_solver::{Bounds, Unlimited};
use pta_core::{Expr, ModelKind, Objective, Query, Rational, RewardSource, TimeSpan};
use pta_semantics::Accuracy;
use pta_semantics::engine::StateCap;
use reduction_harness::{Cases, Harness, Profile, Timing};
use reductions::{Pipeline, Selection, explore, names};

fn test(name: &str, suited: Cases) {
    Harness::new(Pipeline::default(), name).count(600).run();
    Harness::new(Pipeline::default(), name).cases(suited).count(200).run();
}

#[test]
fn factor() {
    test("factor", Cases::new().profile(Profile::Sparse).timing(Timing::Closed));
}

#[test]
fn dead() {
    test("dead", Cases::new().profile(Profile::Data));
}

#[test]
fn lump() {
    test("lump", Cases::new().profile(Profile::Data).timing(Timing::Untimed));
}

#[test]
fn skip() {
    test("skip", Cases::new().profile(Profile::Waiting));
}

#[test]
fn confluence() {
    test("confluence", Cases::new().profile(Profile::Concurrent));
}

#[test]
fn compress() {
    test("compress", Cases::new().profile(Profile::Chains));
}

#[test]
fn postpone() {
    let countdowns = Cases::new().profile(Profile::Countdowns);
    Harness::new(Pipeline::default(), "postpone").cases(countdowns.clone()).count(600).run();
    // Its soundness rests on what each layer within it does with a mixture.
    countdowns.check(1000, |case| {
        let expected = case.values().unwrap();
        for names in ["skip,compress", "confluence", "dead,skip,confluence,compress,symmetry"] {
            let selection = format!("{names},postpone").parse().unwrap();
            let reduced = explore(&case.network, &case.query, &selection, &Unlimited).unwrap();
            if reduced.defect.is_some() || exact_values(&reduced.space, &reduced.query).unwrap() != expected {
                return Err(format!("the value is not {expected:?} under {selection}"));
            }
        }
        Ok(())
    });
}

#[test]
fn symmetry() {
    test("symmetry", Cases::new().profile(Profile::Replicated));
}

/// The generated networks serve as continuous-time chains too.
#[test]
fn the_long_run_and_real_time_are_kept() {
    let all: Selection = names().join(",").parse().unwrap();
    for profile in [Profile::Data, Profile::Replicated] {
        Cases::new().profile(profile).timing(Timing::Untimed).max_states(300).check(100, |case| {
            let (states, half) = (
                case.query.operands().pop().cloned().unwrap_or(Expr::TRUE),
                Rational::ONE / Rational::from(2),
            );
            let reward = case.query.reward().unwrap_or(RewardSource::Time);
            let span = TimeSpan::new(half.clone(), Some(Rational::ONE)).into();
            for (kind, objective) in [
                (case.network.kind, Objective::LongRun { states: states.clone() }),
                (case.network.kind, Objective::LongRunReward { reward }),
                (case.network.kind, Objective::InstantReward { reward, at: 3.into() }),
                (ModelKind::Ctmc, Objective::LongRun { states: states.clone() }),
                (ModelKind::Ctmc, Objective::TimedReward { reward, bound: half }),
                (ModelKind::Ctmc, Objective::TimedUntil { hold: Expr::TRUE, goal: states, span }),
            ] {
                let (mut network, query) = (case.network.clone(), Query::new(case.query.optimum, objective));
                network.kind = kind;
                let solve = |selection: &Selection| {
                    let cap = StateCap::new(&Unlimited, 3000);
                    let reduced = explore(&network, &query, selection, &cap)
                        .ok()
                        .filter(|it| it.space.stopped().is_none())?;
                    let (space, sets) = (&reduced.space, reduced.space.sets(&reduced.query).unwrap());
                    let values = space.solve(&sets, &Accuracy::default(), &Unlimited).unwrap();
                    Some(Vec::from_iter(space.mdp().initial().iter().map(|&state| values.bounds(state))))
                };
                // These queries go on past the case's goal, where the model may be large or at fault.
                let Some(plain) = solve(&Selection::None) else { continue };
                let reduced = solve(&all).ok_or("it fails under reductions")?;
                let covers = |one: &[Bounds], other: &[Bounds]| {
                    one.iter().all(|a| other.iter().any(|b| a.lower <= b.upper && b.lower <= a.upper))
                };
                if !(covers(&plain, &reduced) && covers(&reduced, &plain)) {
                    return Err(format!(
                        "{query:?} on a {kind:?} is {plain:?}, but {reduced:?} under reductions"
                    ));
                }
            }
            Ok(())
        });
    }
}

#[test]
fn states_and_their_numbers_do_not_depend_on_the_threads() {
    let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    let all: Selection = names().join(",").parse().unwrap();
    Cases::new().max_states(3000).check(60, |case| {
        let [one, several] = pools.each_ref().map(|pool| {
            let space = pool.install(|| explore(&case.network, &case.query, &all, &Unlimited)).unwrap().space;
            let state = |id| (space.valuation(id), space.mdp().successors(id).to_vec());
            space.mdp().states().map(state).collect::<Vec<_>>()
        });
        if one == several { Ok(()) } else { Err("the state spaces differ".into()) }
    });
}
