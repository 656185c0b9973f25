//! Conditions as a circuit of `and` and `or` gates, in which equal parts are shared.
//!
//! Negations are pushed into the leaves. A leaf is looked up in a table of one variable, compares a clock with a bound,
//! or is tested anew when something that it reads has changed.

use hashbrown::HashMap;
use pta_core::{BinaryOp, Expr, Network, Origin, Type, UnaryOp, VarId};

use crate::engine::{Code, Layout};

/// A variable with more values has no table.
const MAX_TABLE_ROWS: i64 = 256;
/// A longer chain keeps its tree, whose parts others may share.
const MAX_FLAT_INPUTS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NodeId(pub u32);

impl NodeId {
    pub const FALSE: NodeId = NodeId(0);
    pub const TRUE: NodeId = NodeId(1);
}

/// What hears of a node's changes.
#[derive(Clone, Copy, Debug)]
pub(super) enum Wire {
    Gate(NodeId),
    /// The edge whose guard it is.
    Edge(u32),
    /// A test that must be repeated.
    Test(u32),
}

pub(super) struct Test {
    pub node: NodeId,
    pub code: Code,
    pub origin: Origin,
}

/// A window of values of a clock.
pub(super) struct Timer {
    pub clock: VarId,
    pub bound: Code,
    /// The first value in the window and the first past it, less the bound.
    pub window: [Option<i64>; 2],
}

/// A timer, its node, and whether that is true inside the window.
pub(super) type Comparison = (u32, NodeId, bool);

/// A value of a variable, without which a part of a condition does not matter.
type Context = Option<(VarId, i64)>;

/// What depends on one variable.
#[derive(Default)]
pub(super) struct Readers {
    pub leaves: Vec<NodeId>,
    /// For each 64 leaves, a word for each value.
    pub tables: Vec<Vec<u64>>,
    /// By offset from the least value, the leaves that say whether it has that value, or else that it has not.
    pub equalities: HashMap<u64, Vec<(NodeId, bool)>>,
    pub tests: Vec<u32>,
    /// The timers whose bounds read it.
    pub bounds: Vec<u32>,
    /// Those that compare it, if it is a clock.
    pub timers: Vec<Comparison>,
    /// A variable such as a location, and by its value the timers that matter only there. The others may be out of date.
    pub local_timers: Option<(VarId, Vec<Vec<Comparison>>)>,
    /// The clocks whose local timers it selects.
    pub controlled: Vec<u32>,
    pub is_clock: bool,
}

#[derive(Default)]
pub(super) struct Circuit {
    /// For each node, how many true inputs make it true.
    pub needed: Vec<i32>,
    /// For each node, where its gates begin among the `outputs`, where its other wires do, and where they end.
    pub fan_outs: Vec<[u32; 3]>,
    /// Gates by their nodes. An edge has the lowest bit clear, and a test has it set.
    pub outputs: Vec<u32>,
    pub tests: Vec<Test>,
    pub timers: Vec<Timer>,
    pub readers: Vec<Readers>,
}

pub(super) struct Builder<'a> {
    /// It knows which variables are clocks.
    source: &'a Network,
    digital: &'a Network,
    layout: &'a Layout,
    leaves: HashMap<(Expr, bool, Context), NodeId>,
    /// With the tests.
    gates: HashMap<(Expr, bool, Context), NodeId>,
    wires: Vec<Vec<Wire>>,
    circuit: Circuit,
}

impl<'a> Builder<'a> {
    pub fn new(source: &'a Network, digital: &'a Network, layout: &'a Layout) -> Self {
        let readers = digital
            .variable_ids()
            .map(|id| Readers { is_clock: source.is_clock(id), ..Readers::default() })
            .collect();
        let circuit = Circuit { needed: vec![1; 2], readers, ..Circuit::default() };
        Builder {
            source,
            digital,
            layout,
            leaves: HashMap::new(),
            gates: HashMap::new(),
            wires: vec![Vec::new(); 2],
            circuit,
        }
    }

    pub fn condition(&mut self, condition: &Expr, origin: &Origin) -> NodeId {
        // Its parts may have no value where the whole has one.
        if self.digital.may_fail(condition) {
            self.test(condition, origin)
        } else {
            self.node(condition, true, None)
        }
    }

    pub fn connect(&mut self, node: NodeId, wire: Wire) {
        self.wires[node.0 as usize].push(wire);
    }

    pub fn finish(self) -> Circuit {
        let Builder { wires, mut circuit, .. } = self;
        for own in wires {
            let first = circuit.outputs.len();
            circuit.outputs.extend(
                own.iter().filter_map(|wire| if let Wire::Gate(gate) = wire { Some(gate.0) } else { None }),
            );
            let middle = circuit.outputs.len();
            circuit.outputs.extend(own.iter().filter_map(|wire| match wire {
                Wire::Gate(_) => None,
                Wire::Edge(edge) => Some(2 * edge),
                Wire::Test(test) => Some(2 * test + 1),
            }));
            circuit.fan_outs.push([first, middle, circuit.outputs.len()].map(|it| it as u32));
        }
        circuit
    }

    fn add(&mut self, needed: usize) -> NodeId {
        self.circuit.needed.push(needed as i32);
        self.wires.push(Vec::new());
        NodeId(self.circuit.needed.len() as u32 - 1)
    }

    /// The node that is true where the condition has this truth value.
    fn node(&mut self, condition: &Expr, truth: bool, context: Context) -> NodeId {
        if let Expr::Unary(UnaryOp::Not, operand) = condition {
            return self.node(operand, !truth, context);
        }
        if let Some(constant) = condition.as_bool() {
            return if constant == truth { NodeId::TRUE } else { NodeId::FALSE };
        }
        let context = context.filter(|_| self.source.mentions_clock(condition));
        let key = (condition.clone(), truth, context);
        if let Some(known) =
            self.gates.get(&key).copied().or_else(|| self.shared_leaf(condition, truth, context))
        {
            return known;
        }
        let node = match condition {
            Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), operands) => {
                let (terms, context) =
                    (condition.terms_of(*op), context.or_else(|| self.context_of(condition)));
                let terms = if terms.len() <= MAX_FLAT_INPUTS { terms } else { operands.iter().collect() };
                let inputs = terms.into_iter().map(|it| self.node(it, truth, context)).collect();
                self.gate((*op == BinaryOp::And) == truth, inputs)
            }
            Expr::Binary(BinaryOp::Implies, operands) => {
                let inner = context.or_else(|| self.context_of(&operands[0]));
                let inputs =
                    vec![self.node(&operands[0], !truth, context), self.node(&operands[1], truth, inner)];
                self.gate(!truth, inputs)
            }
            _ => match self.count(condition, truth) {
                Some(gate) => gate,
                None => self.test(&if truth { condition.clone() } else { !condition }, &Origin::Unknown),
            },
        };
        self.gates.insert(key, node);
        node
    }

    fn context_of(&self, condition: &Expr) -> Context {
        condition.fixed_values().into_iter().find(|&(variable, value)| {
            let range = self.source[variable].domain.range();
            range.max - range.min < MAX_TABLE_ROWS && range.contains(value)
        })
    }

    /// The gate for a comparison of a constant with the number of conditions that hold, as in `(a?1:0) + (b?1:0) = 1`.
    fn count(&mut self, comparison: &Expr, truth: bool) -> Option<NodeId> {
        let Expr::Binary(op, operands) = comparison else { return None };
        let counted = |term: &Expr| match term {
            Expr::Ite(parts) if (parts[1].as_int(), parts[2].as_int()) == (Some(1), Some(0)) => {
                Some(parts[0].clone())
            }
            _ => None,
        };
        let conditions =
            operands[0].terms_of(BinaryOp::Add).into_iter().map(counted).collect::<Option<Vec<_>>>()?;
        let (limit, all) = (i64::from(i32::try_from(operands[1].as_int()?).ok()?), conditions.len() as i64);
        let mut reaches = |least: i64, truth: bool| match if truth { least } else { all - least + 1 } {
            ..=0 => NodeId::TRUE,
            needed => {
                let inputs = conditions.iter().map(|it| self.node(it, truth, None)).collect();
                self.threshold(needed.min(all + 1) as usize, inputs)
            }
        };
        Some(match op {
            BinaryOp::Ge | BinaryOp::Lt => reaches(limit, truth == (*op == BinaryOp::Ge)),
            BinaryOp::Gt | BinaryOp::Le => reaches(limit + 1, truth == (*op == BinaryOp::Gt)),
            BinaryOp::Eq | BinaryOp::Ne => {
                let is_equal = truth == (*op == BinaryOp::Eq);
                let ends = vec![reaches(limit, is_equal), reaches(limit + 1, !is_equal)];
                self.gate(is_equal, ends)
            }
            _ => return None,
        })
    }

    fn gate(&mut self, needs_all: bool, inputs: Vec<NodeId>) -> NodeId {
        self.threshold(if needs_all { inputs.len() } else { 1 }, inputs)
    }

    fn threshold(&mut self, needed: usize, inputs: Vec<NodeId>) -> NodeId {
        let gate = self.add(needed);
        inputs.into_iter().for_each(|input| self.connect(input, Wire::Gate(gate)));
        gate
    }

    fn shared_leaf(&mut self, condition: &Expr, truth: bool, context: Context) -> Option<NodeId> {
        let key = (condition.clone(), truth, context);
        let known = self.leaves.get(&key).copied();
        let leaf = known
            .or_else(|| self.timer(condition, truth, context))
            .or_else(|| self.leaf(condition, truth))?;
        self.leaves.insert(key, leaf);
        Some(leaf)
    }

    fn leaf(&mut self, condition: &Expr, truth: bool) -> Option<NodeId> {
        let mut first = None;
        let has_several = condition.mentions(|variable| *first.get_or_insert(variable) != variable);
        let variable = first
            .filter(|&it| !has_several && !self.source.is_clock(it) && !self.digital.may_fail(condition))?;
        let domain = self.digital[variable].domain;
        let range = domain.range();
        if range.max - range.min >= MAX_TABLE_ROWS {
            let is_equality = matches!(condition, Expr::Binary(BinaryOp::Eq, _));
            let &(_, value) = condition
                .fixed_values()
                .first()
                .filter(|(_, value)| is_equality && range.contains(*value))?;
            let node = self.add(1);
            self.circuit.readers[variable.index()]
                .equalities
                .entry((value - range.min) as u64)
                .or_default()
                .push((node, truth));
            return Some(node);
        }
        let holds = |value| condition.evaluate(&mut |_| Some(domain.value(value))).ok()?.as_bool();
        let (column, node) = (range.values().map(holds).collect::<Option<Vec<_>>>()?, self.add(1));
        let Readers { leaves, tables, .. } = &mut self.circuit.readers[variable.index()];
        let (word, bit) = (leaves.len() / 64, leaves.len() % 64);
        tables.resize(word + 1, vec![0; column.len()]);
        tables[word].iter_mut().zip(column).for_each(|(row, holds)| *row |= u64::from(holds == truth) << bit);
        leaves.push(node);
        Some(node)
    }

    fn timer(&mut self, condition: &Expr, truth: bool, context: Context) -> Option<NodeId> {
        let Expr::Binary(op, operands) = condition else { return None };
        let (clock, bound, is_mirrored) = match &**operands {
            [Expr::Var(clock), bound] if self.source.is_clock(*clock) => (*clock, bound, false),
            [bound, Expr::Var(clock)] if self.source.is_clock(*clock) => (*clock, bound, true),
            _ => return None,
        };
        let (window, is_inside) = match (op, is_mirrored) {
            (BinaryOp::Ge, false) | (BinaryOp::Le, true) => ([Some(0), None], true),
            (BinaryOp::Lt, false) | (BinaryOp::Gt, true) => ([Some(0), None], false),
            (BinaryOp::Gt, false) | (BinaryOp::Lt, true) => ([Some(1), None], true),
            (BinaryOp::Le, false) | (BinaryOp::Ge, true) => ([Some(1), None], false),
            (BinaryOp::Eq | BinaryOp::Ne, _) => ([Some(0), Some(1)], *op == BinaryOp::Eq),
            _ => return None,
        };
        if self.source.mentions_clock(bound) || self.digital.type_of(bound) != Some(Type::Int) {
            return None;
        }
        let (node, index) = (self.add(1), self.circuit.timers.len() as u32);
        bound
            .variables()
            .into_iter()
            .for_each(|variable| self.circuit.readers[variable.index()].bounds.push(index));
        self.timers_of(clock, context).push((index, node, is_inside == truth));
        let bound = Code::compile(bound, self.digital, self.layout);
        self.circuit.timers.push(Timer { clock, bound, window });
        Some(node)
    }

    /// A clock has local timers for the first variable that asks for them.
    fn timers_of(&mut self, clock: VarId, context: Context) -> &mut Vec<Comparison> {
        let readers = &mut self.circuit.readers;
        if let Some((variable, _)) = context.filter(|_| readers[clock.index()].local_timers.is_none()) {
            readers[clock.index()].local_timers =
                Some((variable, vec![Vec::new(); self.source[variable].domain.range().values().count()]));
            readers[variable.index()].controlled.push(clock.index() as u32);
        }
        let Readers { timers, local_timers, .. } = &mut readers[clock.index()];
        match (local_timers, context) {
            (Some((control, lists)), Some((variable, value))) if *control == variable => {
                &mut lists[(value - self.source[variable].domain.range().min) as usize]
            }
            _ => timers,
        }
    }

    fn test(&mut self, condition: &Expr, origin: &Origin) -> NodeId {
        let (node, index) = (self.add(1), self.circuit.tests.len() as u32);
        let code = Code::compile(condition, self.digital, self.layout);
        self.circuit.tests.push(Test { node, code, origin: origin.clone() });
        self.watch(condition, index);
        node
    }

    /// A test hears of a variable only when a condition on it changes, if that is all that it asks.
    fn watch(&mut self, part: &Expr, test: u32) {
        let is_condition = self.digital.type_of(part) == Some(Type::Bool);
        if let Some(leaf) = is_condition.then(|| self.shared_leaf(part, true, None)).flatten() {
            self.connect(leaf, Wire::Test(test));
            // A bound without a value leaves its timer as it is.
            let unsafe_reads = part
                .variables()
                .into_iter()
                .filter(|&it| !self.source.is_clock(it) && self.digital.may_fail(part));
            return unsafe_reads.for_each(|variable| self.circuit.readers[variable.index()].tests.push(test));
        }
        match part {
            Expr::Var(variable) => self.circuit.readers[variable.index()].tests.push(test),
            _ => part.operands().iter().for_each(|operand| self.watch(operand, test)),
        }
    }
}
