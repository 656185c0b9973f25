//! The behaviour of one automaton: transient values, time-progress conditions and edges.

use std::collections::BTreeMap;

use pta_core::{BinaryOp, Edge, Expr, LocationId, ModelKind, Term, Type, Update, VarId};

use super::Result;
use super::declarations::look_up;
use super::effect::{Destination, Draft, Write, exclusively};
use super::expression::{MAX_DIMENSIONS, Scope, unassignable};
use super::reader::{Reader, UNBOUNDED};
use super::system::Component;
use super::tree::Node;
use super::typed::{Item, Scalar, fault};

/// Longer lists of cases are halved, to keep the expression shallow.
const LONGEST_CHAIN: usize = 16;

impl<'a> Reader<'a> {
    /// Sets the value that each transient variable has in a state.
    pub fn read_transient_values(&mut self, components: &[Component<'a>]) -> Result<()> {
        // For each variable and each automaton that gives it a value: where it does, and the value.
        let mut givers = BTreeMap::<VarId, Vec<(Expr, Expr)>>::new();
        for component in components {
            for (variable, by_value) in self.transient_values_of(component)? {
                let cases: Vec<_> = by_value.into_iter().map(|(value, at)| (Expr::any(at), value)).collect();
                let anywhere = Expr::any(cases.iter().map(|(condition, _)| condition.clone()));
                givers.entry(variable).or_default().push((anywhere, by_cases(&cases)));
            }
        }
        for (variable, givers) in givers {
            let Some(transient) = self.transient(variable) else { continue };
            let value = exclusively(&givers, transient.initial.clone(), transient.ty);
            let value = self.admit(value).map_err(|fault| self.root.locate(fault))?;
            self.transient_mut(variable).into_iter().for_each(|it| it.in_state = value.clone());
        }
        Ok(())
    }

    /// For each variable and value, the conditions under which the automaton gives it.
    fn transient_values_of(
        &self,
        component: &Component<'a>,
    ) -> Result<BTreeMap<VarId, BTreeMap<Expr, Vec<Expr>>>> {
        let mut found = BTreeMap::<_, BTreeMap<_, Vec<_>>>::new();
        for (index, location) in component.definition.list("locations")?.into_iter().enumerate() {
            let (here, mut given) = (self.network.at(component.id, LocationId::new(index)), Vec::new());
            for setting in location.list("transient-values")? {
                for write in self.scope(Some(&component.names)).writes(setting)? {
                    let (Update::Set(value), Some(_)) = (write.update, self.transient(write.variable)) else {
                        return Err(
                            setting.error("a location gives plain values to transient variables only")
                        );
                    };
                    if self.mentions_transient(&value) || self.network.mentions_clock(&value) {
                        return Err(
                            setting.error("a transient value cannot use a transient variable or clock")
                        );
                    }
                    if write.condition != Expr::TRUE {
                        return Err(setting.unsupported("a transient value needs a constant array index"));
                    }
                    if given.contains(&write.variable) {
                        return Err(setting.error("the location gives this variable a value twice"));
                    }
                    given.push(write.variable);
                    found.entry(write.variable).or_default().entry(value).or_default().push(here.clone());
                }
            }
        }
        Ok(found)
    }

    /// Reads the time-progress conditions and the edges.
    pub fn read_behaviour(&mut self, component: &mut Component<'a>) -> Result<()> {
        for (index, location) in component.definition.list("locations")?.into_iter().enumerate() {
            let progress = self.scope(Some(&component.names)).condition(location, "time-progress")?;
            let (invariant, urgent) = self.split_time_progress(location, progress)?;
            let place = &mut self.network[component.id][LocationId::new(index)];
            (place.invariant, place.urgent) = (invariant, urgent);
        }
        for edge in component.definition.list("edges")? {
            component.drafts.push(self.draft(component, edge)?);
        }
        for action in component.element.list("input-enable")? {
            self.enable_input(component, action)?;
        }
        for write in component.drafts.iter().flat_map(Draft::writes) {
            self.written.insert(write.variable);
            self.drawn.extend(matches!(write.update, Update::Uniform(_)).then_some(write.variable));
        }
        Ok(())
    }

    /// An invariant must hold, while a time-progress condition that is false only stops time. So where it is
    /// false whatever the clocks are, the location is urgent; elsewhere it is the invariant.
    fn split_time_progress(&self, location: Node, progress: Expr) -> Result<(Expr, Expr)> {
        if progress != Expr::TRUE && self.network.kind != ModelKind::Pta {
            return Err(location.error("only a pta may have time-progress conditions"));
        }
        if !self.network.mentions_clock(&progress) {
            return Ok((Expr::TRUE, !progress));
        }
        let possible = self.network.map_clock_constraints(&progress, &mut |_| Expr::TRUE);
        let possible = possible.map_err(|fault| location.locate(fault.into()))?;
        Ok(((&possible).implies(progress), !possible))
    }

    fn draft(&self, component: &Component<'a>, node: Node<'a>) -> Result<Draft> {
        if let Some(rate) = node.get("rate") {
            return Err(rate.unsupported("rates and weights on edges are not supported"));
        }
        node.only(&["location", "action", "guard", "destinations", "assignments"])?;
        let scope = self.scope(Some(&component.names));
        let location = |holder: Node| look_up(&component.locations, holder.require("location")?, "location");
        let mut edge = Edge::leaving(location(node)?).on(self.optional_action(node, "action")?);
        (edge.guard, edge.origin) = (scope.condition(node, "guard")?, node.origin());
        let mut destinations = Vec::new();
        for destination in node.require("destinations")?.items()? {
            destination.only(&["location", "probability", "assignments"])?;
            let probability = match destination.wrapped("probability")? {
                Some(probability) => scope.in_state(probability, Type::Real)?,
                None => Expr::int(1),
            };
            // Storm puts the assignments that all destinations share on the edge.
            let mut writes = Vec::new();
            for assignment in node.list("assignments")?.into_iter().chain(destination.list("assignments")?) {
                writes.extend(scope.writes(assignment)?);
            }
            destinations.push(Destination { probability, target: location(destination)?, writes });
        }
        if destinations.is_empty() {
            return Err(node.error("an edge needs a destination"));
        }
        Ok(Draft { edge, destinations })
    }

    /// Adds a loop with the action wherever no edge with it is enabled.
    fn enable_input(&self, component: &mut Component<'a>, name: Node<'a>) -> Result<()> {
        let action = Some(self.action(name)?);
        let mut guards = vec![Vec::new(); component.locations.len()];
        for Draft { edge, .. } in component.drafts.iter().filter(|draft| draft.edge.action == action) {
            guards[edge.source.index()].push(edge.guard.clone());
        }
        for (index, guards) in guards.into_iter().enumerate() {
            let here = LocationId::new(index);
            let disabled = self.admit(!Expr::any(guards)).map_err(|fault| name.locate(fault))?;
            let mut edge = Edge::leaving(here).on(action).when(disabled);
            edge.origin = name.origin();
            let stay = Destination { probability: Expr::int(1), target: here, writes: Vec::new() };
            component
                .drafts
                .extend((edge.guard != Expr::FALSE).then(|| Draft { edge, destinations: vec![stay] }));
        }
        Ok(())
    }
}

/// The value of the one case whose condition holds.
fn by_cases(cases: &[(Expr, Expr)]) -> Expr {
    if let [(_, value)] = cases {
        return value.clone();
    }
    let (first, rest) = cases.split_at(if cases.len() > LONGEST_CHAIN { cases.len() / 2 } else { 1 });
    Expr::ite(
        Expr::any(first.iter().map(|(condition, _)| condition.clone())),
        by_cases(first),
        by_cases(rest),
    )
}

impl<'a> Scope<'_, 'a> {
    /// What an assignment writes: one variable, or each element that it may reach in an array.
    fn writes(self, assignment: Node<'a>) -> Result<Vec<Write>> {
        assignment.only(&["ref", "value", "index"])?;
        let level = assignment.get("index").map_or(Ok(0), |index| self.integer(index))?;
        let (reference, value) = (assignment.require("ref")?, assignment.require("value")?);
        let targets = self.targets(reference, MAX_DIMENSIONS)?;
        if value.get("distribution").and_then(Node::as_text) == Some("DiscreteUniform") {
            return self.draw(value, &targets, level).map(|write| vec![write]);
        }
        let (item, mut writes) = (self.item(value)?, Vec::new());
        for (condition, target) in targets {
            if target.try_zip(&item, &mut |target, _| Some(target.clone())).is_none() {
                return Err(
                    value.unsupported("the value must have the lengths and dimensions of its variable")
                );
            }
            for (target, new) in target.scalars().into_iter().zip(item.scalars()) {
                let Expr::Var(variable) = target.expr else {
                    return Err(reference.error("only a variable can be assigned"));
                };
                let ty = self.reader.assignable_type(variable);
                let converted = new.assigned_to(ty).ok_or_else(|| unassignable(value, ty, new));
                self.charge(value, new.size + condition.size)?;
                let (condition, update) = (condition.expr.clone(), Update::Set(converted?.expr));
                writes.push(Write { variable, level, condition, update });
            }
        }
        Ok(writes)
    }

    fn draw(self, sampling: Node<'a>, targets: &[(Scalar, Item)], level: i64) -> Result<Write> {
        let [low, high] = sampling.list("args")?[..] else {
            return Err(sampling.error("`DiscreteUniform` takes two arguments"));
        };
        let update = Update::Uniform([self.typed(low, Type::Int)?.expr, self.typed(high, Type::Int)?.expr]);
        match targets {
            [(condition, Item::Scalar(Scalar { expr: Expr::Var(variable), .. }))]
                if condition.expr == Expr::TRUE && self.reader.transient(*variable).is_none() =>
            {
                Ok(Write { variable: *variable, level, condition: Expr::TRUE, update })
            }
            _ => Err(sampling.unsupported("a sample must go to one fixed variable that is not transient")),
        }
    }

    /// What the left side of an assignment may stand for, and when it does.
    fn targets(self, reference: Node<'a>, dimensions: usize) -> Result<Vec<(Scalar, Item)>> {
        if reference.as_text().is_some() {
            return Ok(vec![(Scalar::leaf(true, Type::Bool), self.item(reference)?)]);
        }
        let wrong = || reference.error("expected a variable or an element of an array");
        if reference.operator() != Some("aa") || dimensions == 0 {
            return Err(wrong());
        }
        let index = self.typed(reference.require("index")?, Type::Int)?;
        let range = self.reader.range_of(&index.expr).unwrap_or(UNBOUNDED);
        let mut targets = Vec::new();
        for (outer, array) in self.targets(reference.require("exp")?, dimensions - 1)? {
            let Item::Array(elements) = array else { return Err(wrong()) };
            let last = elements.len() as i64 - 1;
            let first = range.min.clamp(0, last);
            for position in first..=range.max.clamp(0, last) {
                let mut here = match range.single() {
                    Some(_) => Scalar::leaf(true, Type::Bool),
                    None => index.binary(BinaryOp::Eq, &Scalar::int(position)).ok_or_else(wrong)?,
                };
                // One of the conditions fails for an index outside the array, which would else write nothing.
                if position == first {
                    let within = index.is_index_within(elements.len(), range).ok_or_else(wrong)?;
                    here =
                        within.ite(&here, &Scalar::leaf(fault(Type::Bool), Type::Bool)).ok_or_else(wrong)?;
                }
                let condition = outer.binary(BinaryOp::And, &here).ok_or_else(wrong)?;
                targets.push((condition, elements[position as usize].clone()));
            }
        }
        Ok(targets)
    }
}
