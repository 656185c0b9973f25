//! Generated networks: path formulas and reward bounds keep their values under the reductions, and their schedulers attain them.

use equiv_check::testing::{Case, Cases, Profile};
use mdp_solver::Unlimited;
use ptacheck::reductions::lift::WithMemory;
use ptacheck::{
    Expr, Objective, Optimum, Options, PathFormula, Query, RewardBound, RewardId, RewardSource, Selection,
    Term, check,
};

fn queries(case: &Case) -> Vec<Query> {
    let network = &case.network;
    let variable = network.variable_ids().find(|&id| !network.is_clock(id));
    let at_first = variable
        .map_or(Expr::TRUE, |id| id.equals(network[id].domain.value(network[id].initial.unwrap_or(0))));
    let operands =
        case.query.operands().into_iter().filter(|it| it.as_const().is_none() && !network.mentions_clock(it));
    let goal = { operands }.next_back().cloned().unwrap_or_else(|| !&at_first);
    let (a, b) = (|| PathFormula::State(goal.clone()), || PathFormula::State(at_first.clone()));
    let (f, g) = (PathFormula::eventually, PathFormula::globally);
    let sequence = f(PathFormula::All(vec![a(), f(b())]));
    let mut formulas = vec![
        g(f(a())),
        f(g(a())),
        PathFormula::All(vec![g(f(a())), g(f(a().negated()))]),
        PathFormula::Any(vec![f(g(b())), g(a().negated())]),
        g(PathFormula::Any(vec![b().negated(), f(a())])),
        sequence.clone().negated(),
        sequence.clone(),
    ];
    let reward = if network.rewards.is_empty() {
        RewardSource::Time
    } else {
        RewardSource::Structure(RewardId::new(0))
    };
    let mut objectives = vec![Objective::PathReward { reward, formula: sequence }];
    if network.kind.counts_steps() {
        let twice = || PathFormula::All(vec![a(), PathFormula::next(a())]);
        formulas.extend([f(twice()), g(f(twice()))]);
        let bounds = [
            RewardBound::at_most(reward, 4),
            RewardBound::at_least(reward, 3),
            RewardBound::at_most(RewardSource::Time, 6),
        ];
        let bounded = |bounds: &[RewardBound]| Objective::RewardBounded {
            hold: Expr::TRUE,
            goal: goal.clone(),
            bounds: bounds.to_vec(),
        };
        objectives.extend(bounds.chunks(1).chain([&bounds[1..]]).map(bounded));
    }
    objectives.extend(formulas.into_iter().map(|formula| Objective::Path { formula }));
    objectives
        .into_iter()
        .flat_map(|it| [Query::new(Optimum::Min, it.clone()), Query::new(Optimum::Max, it)])
        .collect()
}

fn compare(case: &Case) -> Result<(), String> {
    for query in queries(case) {
        let fault = |what: String| format!("{query:?}: {what}");
        let value = |reduce| {
            let mut options = Options::default();
            (options.reduce, options.exact) = (reduce, true);
            check(&case.network, query.clone(), &options)
                .map(|it| it.estimate().cloned())
                .map_err(|it| fault(it.to_string()))
        };
        let plain = value(Selection::None)?.ok_or("no number")?;
        for names in [ptacheck::reductions::names().join(","), "compress".into(), "skip,confluence".into()] {
            let reduced = value(names.parse().unwrap())?;
            if reduced.as_ref() != Some(&plain) {
                return Err(fault(format!("{reduced:?} under {names}, and {plain:?} without")));
            }
        }
        if case.network.kind.has_scheduler() && plain.upper.is_finite() {
            let found = WithMemory::find(&case.network, &query, 1e-6, &Unlimited)
                .map_err(|it| fault(it.to_string()))?;
            found.trace(&Unlimited).map_err(|it| fault(it.to_string()))?;
            let attained = found.strategy(&Unlimited).map_err(|it| fault(it.to_string()))?.attained[0];
            if attained.upper < plain.lower * (1.0 - 1e-6) || attained.lower > plain.upper * (1.0 + 1e-6) {
                return Err(fault(format!("its strategy attains {attained:?}, not {plain:?}")));
            }
        }
    }
    Ok(())
}

#[test]
fn reductions_and_schedulers_keep_the_values() {
    for profile in [Profile::Mixed, Profile::Waiting, Profile::Concurrent, Profile::Chains] {
        Cases::new().profile(profile).one_initial_state().max_states(300).check(25, compare);
    }
}
