//! Probabilities of negated paths. Storm takes `!(a U b)` in both languages, but it has no arithmetic on
//! probabilities, no bounded `G`, and no value for `W` or `R`.

use pta_core::{BinaryOp, Expr, Formula, Objective, Optimum, Query, UnaryOp, Window};

/// The other of the two.
pub(crate) fn opposite(optimum: Optimum) -> Optimum {
    if optimum == Optimum::Min { Optimum::Max } else { Optimum::Min }
}

/// One minus a probability. For `F a` that is `G !a`, which stays a plain query.
pub(crate) fn complement(probability: Formula) -> Formula {
    if let Formula::Query(query) = &probability
        && let Objective::Until { hold, goal, window } = &query.objective
        && hold.as_atom() == Some(&Expr::TRUE)
    {
        let safe = Formula::unary(UnaryOp::Not, goal.clone());
        let objective = Objective::Globally { safe, window: *window };
        return Formula::Query(Box::new(Query::new(opposite(query.optimum), objective)));
    }
    if let Formula::Query(query) = &probability
        && let Objective::TimedUntil { hold, goal, span } = &query.objective
        && hold.as_atom() == Some(&Expr::TRUE)
    {
        let objective =
            Objective::TimedGlobally { safe: Formula::unary(UnaryOp::Not, goal.clone()), span: span.clone() };
        return Formula::Query(Box::new(Query::new(opposite(query.optimum), objective)));
    }
    Formula::binary(BinaryOp::Sub, Expr::int(1).into(), probability)
}

/// The least or greatest value of a query's objective or, if `is_negated`, the probability that its path fails.
pub(crate) struct SignedQuery {
    pub query: Query<Formula>,
    pub is_negated: bool,
}

/// The formula as one operator, if it is a query or one minus the probability of an until.
pub(crate) fn signed_query(formula: &Formula) -> Option<SignedQuery> {
    let negated =
        |optimum, objective| SignedQuery { query: Query::new(optimum, objective), is_negated: true };
    match formula {
        Formula::Query(query) => Some(match &query.objective {
            Objective::Globally { safe, window } if *window != Window::ALWAYS => {
                let goal = Formula::unary(UnaryOp::Not, safe.clone());
                negated(query.optimum, Objective::Until { hold: Expr::TRUE.into(), goal, window: *window })
            }
            _ => SignedQuery { query: (**query).clone(), is_negated: false },
        }),
        Formula::Binary(BinaryOp::Sub, operands) => match &**operands {
            [Formula::Atom(one), Formula::Query(query)]
                if one.as_int() == Some(1)
                    && matches!(
                        query.objective,
                        Objective::Until { .. } | Objective::RewardBounded { .. }
                    ) =>
            {
                Some(negated(opposite(query.optimum), query.objective.clone()))
            }
            _ => None,
        },
        _ => None,
    }
}
