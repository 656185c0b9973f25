//! From written expressions to typed ones: names are looked up, constants folded and formulas expanded.
//!
//! A definition is resolved once, when it is first needed, and its fault is kept until something uses it. The
//! order is found with an explicit stack, so a long chain of definitions costs no recursion.

mod expression;
mod linear;
mod names;
mod operator;
mod path;
mod reward_bounds;
mod typed;

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

use pta_core::{EvalError, Expr, Formula, Network, Type, Value};

pub(super) use names::Renaming;
use names::{Meaning, Slot};
use typed::Typed;

use super::limits::MAX_TOTAL_SIZE;
use super::syntax::{Body, Definition, Kind, Node, Role, Span};
use crate::{Constants, Diagnostic, Source};

type Resolved<T> = Result<T, Diagnostic>;

pub(super) struct Resolver<'a> {
    given: &'a Constants,
    /// The finished network, when properties are resolved.
    network: Option<&'a Network>,
    definitions: Vec<&'a Definition>,
    plain_names: HashMap<&'a str, Meaning>,
    quoted_names: HashMap<&'a str, Meaning>,
    /// `None` marks a definition that waits for those that it uses.
    values: HashMap<Slot, Option<Resolved<Typed>>>,
    /// The text in which the current expression stands.
    source: &'a Source,
    /// What applies to the current expression. The first is empty, and the others belong to copied modules.
    renamings: Vec<Renaming<'a>>,
    renaming: usize,
    total_size: usize,
    unknown_names: usize,
}

impl<'a> Resolver<'a> {
    pub(super) fn new(source: &'a Source, given: &'a Constants) -> Resolver<'a> {
        Resolver {
            given,
            network: None,
            definitions: Vec::new(),
            plain_names: HashMap::new(),
            quoted_names: HashMap::new(),
            values: HashMap::new(),
            source,
            renamings: vec![Renaming::new()],
            renaming: 0,
            total_size: 0,
            unknown_names: 0,
        }
    }

    /// An expression over the variables, of any type.
    pub(super) fn untyped(&mut self, node: &Node) -> Resolved<Expr> {
        let typed = self.root(node)?;
        self.atom(typed, node.span)
    }

    /// An expression over the variables. An integer will do for a double.
    pub(super) fn expression(&mut self, node: &Node, wanted: Type, what: &str) -> Resolved<Expr> {
        let typed = self.root(node)?;
        self.require(&typed, wanted, what, node.span)?;
        self.atom(typed, node.span)
    }

    /// The value of a constant expression, as a valuation holds it.
    pub(super) fn stored_value(&mut self, node: &Node, wanted: Type, what: &str) -> Resolved<i64> {
        let typed = self.root(node)?;
        self.require(&typed, wanted, what, node.span)?;
        let stored = self.evaluate(&typed, what, node.span)?.as_stored();
        stored.ok_or_else(|| self.error(node.span, format!("{what} must be an integer")))
    }

    /// What a constant, formula, label or property of [`Resolver::define`] means.
    pub(super) fn meaning_of(&mut self, definition: usize) -> Resolved<Formula> {
        let (slot, Definition { name, role, .. }) =
            (Slot { definition, renaming: 0 }, self.definitions[definition]);
        self.settle(vec![slot]);
        let typed = self.recall(slot, name.span)?;
        if matches!(role, Role::Label | Role::Property) {
            self.charge(typed.expanded_size(), name.span)?;
        }
        Ok(typed.formula)
    }

    /// Counts towards the limit on the size of the whole.
    pub(super) fn charge(&mut self, size: usize, span: Span) -> Resolved<()> {
        self.total_size = self.total_size.saturating_add(size);
        if self.total_size > MAX_TOTAL_SIZE {
            let message = format!("the file expands to more than the limit of {MAX_TOTAL_SIZE} terms");
            return Err(self.error(span, message));
        }
        Ok(())
    }

    pub(super) fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        span.error(self.source, message)
    }

    fn root(&mut self, node: &Node) -> Resolved<Typed> {
        self.settle(self.uses(node, self.renaming));
        let typed = self.resolve(node)?;
        self.charge(typed.expanded_size(), node.span)?;
        Ok(typed)
    }

    /// The definitions that an expression names.
    fn uses(&self, node: &Node, renaming: usize) -> Vec<Slot> {
        let (mut slots, mut seen, mut pending) = (Vec::new(), HashSet::new(), vec![node]);
        while let Some(node) = pending.pop() {
            pending.extend(node.kind.children());
            if let Some(Meaning::Defined(slot)) = self.look_up(&node.kind, renaming)
                && seen.insert(slot)
            {
                slots.push(slot);
            }
        }
        slots
    }

    /// Resolves these definitions, each after those that it uses.
    fn settle(&mut self, slots: Vec<Slot>) {
        let outer = (self.source, self.renaming);
        let mut pending: Vec<_> = slots.into_iter().map(|slot| (slot, false)).collect();
        while let Some((slot, ready)) = pending.pop() {
            let definition = self.definitions[slot.definition];
            if ready {
                (self.source, self.renaming) = (&definition.source, slot.renaming);
                let value = self.definition(definition);
                self.values.insert(slot, Some(value));
            } else if let Entry::Vacant(vacant) = self.values.entry(slot) {
                vacant.insert(None);
                pending.push((slot, true));
                if let Body::Written(body) = &definition.body {
                    pending.extend(self.uses(body, slot.renaming).into_iter().map(|used| (used, false)));
                }
            }
        }
        (self.source, self.renaming) = outer;
    }

    fn recall(&mut self, slot: Slot, span: Span) -> Resolved<Typed> {
        // Expressions are shared, but anything that holds an operator is copied.
        if let Some(Some(Ok(typed))) = self.values.get(&slot)
            && typed.formula.as_atom().is_none()
        {
            self.charge(typed.size, span)?;
        }
        self.values.get(&slot).cloned().flatten().unwrap_or_else(|| {
            let name = &self.definitions[slot.definition].name.text;
            Err(self.error(span, format!("`{name}` is defined in terms of itself")))
        })
    }

    fn definition(&mut self, definition: &Definition) -> Resolved<Typed> {
        let node = match (&definition.body, definition.role) {
            (Body::Written(node), _) => node,
            (Body::Unreadable(error), _) => return Err(error.clone()),
            (Body::Open, Role::Constant(ty)) => return self.open_constant(definition, ty),
            (Body::Open, _) => return Err(self.error(definition.name.span, "this has no definition")),
        };
        let typed = self.resolve(node)?;
        match definition.role {
            Role::Constant(ty) => self.constant(typed, ty, &definition.name.text, node.span),
            Role::Label => self.require(&typed, Type::Bool, "a label", node.span).map(|()| typed),
            Role::Formula | Role::Property => Ok(typed),
        }
    }

    fn open_constant(&self, definition: &Definition, ty: Type) -> Resolved<Typed> {
        /// How many constants are searched for others that lack a value too.
        const SEARCHED: usize = 100;
        let name = definition.name.text.as_str();
        let error = match self.given.require(name, ty) {
            Ok(value) => return Ok(Typed::constant(value)),
            Err(error) => error.at(self.source, &definition.name.span.origin()),
        };
        if self.given.get(name).is_some() {
            return Err(error);
        }
        // A model needs all its constants, as a rule, so one message asks for them all.
        let open = self.definitions.iter().take(SEARCHED).filter(|it| matches!(it.body, Body::Open));
        let others = open
            .map(|it| it.name.text.as_str())
            .filter(|other| *other != name && self.given.get(other).is_none() && self.network.is_none());
        let settings: Vec<_> = [name].into_iter().chain(others).map(|it| format!("{it}=VALUE")).collect();
        Err(error.with_help(format!("set it with `--const {}`", settings.join(","))).only_if_used())
    }

    fn constant(&mut self, typed: Typed, ty: Type, name: &str, span: Span) -> Resolved<Typed> {
        let what = format!("the constant `{name}`");
        self.require(&typed, ty, &what, span)?;
        let is_quotient_by_zero = |expr: &Expr| {
            !expr.mentions(|_| true) && expr.evaluate_constant() == Err(EvalError::DivisionByZero)
        };
        let value = match self.evaluate(&typed, &what, span) {
            // It has no value of its own, but it may be compared.
            Err(_) if typed.ty == Type::Real && typed.formula.as_atom().is_some_and(is_quotient_by_zero) => {
                return Ok(typed);
            }
            value => value?,
        };
        // A double that did not fold is irrational. It stays an expression, so that later stages can tell.
        Ok(match ty {
            Type::Real => typed.into_real(),
            _ => Typed::constant(value),
        })
    }

    fn evaluate(&mut self, typed: &Typed, what: &str, span: Span) -> Resolved<Value> {
        self.charge(typed.size, span)?;
        match typed.formula.as_atom().filter(|expr| !expr.mentions(|_| true)).map(Expr::evaluate_constant) {
            Some(Ok(value)) => Ok(value),
            Some(Err(error)) => Err(self.error(span, format!("{what} has no value: {error}")).only_if_used()),
            None => Err(self.error(span, format!("{what} cannot depend on the state"))),
        }
    }

    fn atom(&self, typed: Typed, span: Span) -> Resolved<Expr> {
        match typed.formula {
            Formula::Atom(expr) => Ok(expr),
            _ => Err(self.error(span, "only an expression over the variables may stand here")),
        }
    }

    fn require(&self, typed: &Typed, wanted: Type, what: &str, span: Span) -> Resolved<()> {
        let message = || format!("{what} must be of type {wanted}, but this is of type {}", typed.ty);
        match (typed.ty, wanted) {
            (Type::Bool, Type::Bool) | (Type::Int, Type::Int) | (Type::Int | Type::Real, Type::Real) => {
                Ok(())
            }
            (Type::Real, Type::Int) => Err(self
                .error(span, message())
                .with_help("`/` always gives a double; `floor`, `ceil` and `round` give an int")),
            _ => Err(self.error(span, message())),
        }
    }

    fn resolve(&mut self, node: &Node) -> Resolved<Typed> {
        self.charge(1, node.span)?;
        match &node.kind {
            Kind::Literal(value) => Ok(Typed::constant(value.clone())),
            Kind::Name(name) | Kind::Quoted(name) => self.named(name, node),
            Kind::Unary(op, operand) => self.unary(*op, operand, node.span),
            Kind::Chain(level, operands, operators) => self.chain(*level, operands, operators, node.span),
            Kind::Cases(operands) => self.cases(operands, node.span),
            Kind::Call(name, arguments) => self.call(name, arguments, node.span),
            Kind::Operator(operator) => self.operator(operator, node.span),
            Kind::Path(_) => {
                Err(self.error(node.span, "a path formula belongs in the brackets of `P`, `R`, `A` or `E`"))
            }
            Kind::Quantified(is_universal, path) => self.quantified(*is_universal, path, node.span),
            Kind::Quantile(variable, body) => self.quantile(variable, body, node.span),
            Kind::Filter(op, operands) => self.filter(*op, operands, node.span),
        }
    }
}
