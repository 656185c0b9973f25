//! The built-in labels `"deadlock"` and `"init"` as conditions on the variables.

use crate::{ActionId, AutomatonId, Edge, Expr, Formula, Network, Quantile, Synchronisation, Term};

impl Network {
    /// The condition that every participant of the synchronisation has an enabled edge for it.
    pub fn enables(&self, synchronisation: &Synchronisation) -> Expr {
        Expr::all(synchronisation.participants.iter().map(|&(id, action)| self.offers(id, Some(action))))
    }

    fn offers(&self, id: AutomatonId, action: Option<ActionId>) -> Expr {
        let edges = self[id].edges.iter().filter(|edge| edge.action == action);
        let has_rate = |edge: &Edge| match self.kind.has_rates() {
            true => Expr::any(edge.branches.iter().map(|branch| (&branch.probability).above(0))),
            false => Expr::TRUE,
        };
        Expr::any(edges.map(|edge| self.at(id, edge.source) & &edge.guard & has_rate(edge)))
    }

    /// The same property of a valid network, with `"deadlock"` and, within queries, `"init"` spelt out. A query that
    /// mentions them is then as plain as any other. With clocks the labels are no such conditions, and stay.
    pub fn expand_labels(&self, formula: &Formula) -> Formula {
        if self.kind.has_clocks() { formula.clone() } else { self.expanded(formula, false) }
    }

    fn expanded(&self, formula: &Formula, in_query: bool) -> Formula {
        let part = |operand: &Formula| self.expanded(operand, in_query);
        match formula {
            Formula::Deadlock => {
                let alone = self.automaton_ids().map(|id| self.offers(id, None));
                (!Expr::any(alone.chain(self.synchronisations.iter().map(|it| self.enables(it))))).into()
            }
            Formula::Initial if in_query => {
                let declared = self.variable_ids().filter_map(|id| {
                    self[id].initial.map(|initial| id.equals(self[id].domain.value(initial)))
                });
                (Expr::all(declared) & &self.initial).into()
            }
            Formula::Atom(_) | Formula::Initial => formula.clone(),
            Formula::Query(query) => Formula::Query(Box::new(query.map(|it| self.expanded(it, true)))),
            Formula::Exists(formula) => Formula::Exists(Box::new(formula.map(|it| self.expanded(it, true)))),
            Formula::Quantile(quantile) => {
                let [hold, goal] = [&quantile.hold, &quantile.goal].map(|it| self.expanded(it, true));
                Formula::Quantile(Box::new(Quantile { hold, goal, ..(**quantile).clone() }))
            }
            Formula::Unary(op, operand) => Formula::unary(*op, part(operand)),
            Formula::Binary(op, operands) => Formula::binary(*op, part(&operands[0]), part(&operands[1])),
            Formula::Ite(operands) => {
                Formula::ite(part(&operands[0]), part(&operands[1]), part(&operands[2]))
            }
            Formula::Filter(op, operands) => {
                Formula::Filter(*op, Box::new(operands.each_ref().map(|it| self.expanded(it, false))))
            }
        }
    }
}
