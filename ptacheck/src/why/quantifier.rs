//! The run that shows why an `E` holds, or an `A` fails.

use pta_core::{Formula, Network, Optimum, PathFormula, Query, UnaryOp};
use pta_semantics::temporal::explore_for_runs;
use reductions::lift::{Optimal, Trace, witness};

use crate::evaluate::path_over_states;
use crate::record::trace::Role;
use crate::{Error, Options, Resources};

/// A run needs no precise scheduler.
const PRECISION: f64 = 1e-3;

pub(super) struct Quantifier {
    /// What the run satisfies.
    formula: PathFormula<Formula>,
    pub role: Role,
}

impl Quantifier {
    pub fn of(network: &Network, property: &Formula) -> Option<Quantifier> {
        match network.expand_labels(property) {
            Formula::Exists(formula) => Some(Quantifier { formula: *formula, role: Role::Witness }),
            Formula::Unary(UnaryOp::Not, operand) => {
                Quantifier::of(network, &operand).map(|inner| Quantifier {
                    role: if inner.role == Role::Witness { Role::Counterexample } else { Role::Witness },
                    ..inner
                })
            }
            _ => None,
        }
    }

    pub fn run(
        &self,
        network: &Network,
        options: &Options,
        resources: &Resources,
    ) -> Result<Option<Trace>, Error> {
        let budget = resources.budget();
        let Ok(plain) = self.formula.try_map(&mut |states| states.as_atom().cloned().ok_or(())) else {
            let (space, sets) = path_over_states(network, &self.formula, options, resources)?;
            return witness(&space, &sets, &budget);
        };
        let query = Query::satisfying(Optimum::Max, plain.clone());
        if query.needs_memory() || network.kind.has_rates() {
            let (space, sets) = explore_for_runs(network, &plain, &budget)?;
            return witness(&space, &sets, &budget);
        }
        Optimal::find_with(&options.pipeline, network, &query, &options.reduce, PRECISION, &budget)?
            .trace(&budget)
    }
}
