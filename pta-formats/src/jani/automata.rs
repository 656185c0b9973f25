//! The behaviour of one automaton: transient values, time-progress conditions and edges.

use std::collections::BTreeMap;

use pta_core::{Edge, Expr, LocationId, Term, Type, VarId};

use super::Result;
use super::assignments;
use super::checks::confined;
use super::context::Context;
use super::effect::{Destination, Draft, exclusively};
use super::expression::Scope;
use super::names::look_up;
use super::system::Component;
use super::tree::Node;

/// Longer lists of cases are halved, to keep the expression shallow.
const LONGEST_CHAIN: usize = 16;

/// Sets the value that each transient variable has in a state.
pub fn read_transient_values<'a>(context: &mut Context<'a>, components: &[Component<'a>]) -> Result<()> {
    // For each variable and each automaton that gives it a value: where it does, and the value.
    let mut givers = BTreeMap::<VarId, Vec<(Expr, Expr)>>::new();
    for component in components {
        for (variable, by_value) in transient_values_of(context, component)? {
            let cases: Vec<_> = by_value.into_iter().map(|(value, at)| (Expr::any(at), value)).collect();
            let anywhere = Expr::any(cases.iter().map(|(condition, _)| condition.clone()));
            givers.entry(variable).or_default().push((anywhere, by_cases(&cases)));
        }
    }
    for (variable, givers) in givers {
        let Some(transient) = context.transient(variable) else { continue };
        let value = exclusively(context, variable, &givers, transient.initial.clone());
        let value = context.admit(value).map_err(|fault| context.root.locate(fault))?;
        context.transient_mut(variable).into_iter().for_each(|it| it.in_state = value.clone());
    }
    Ok(())
}

/// For each variable and value, the conditions under which the automaton gives it.
fn transient_values_of<'a>(
    context: &Context<'a>,
    component: &Component<'a>,
) -> Result<BTreeMap<VarId, BTreeMap<Expr, Vec<Expr>>>> {
    let mut found = BTreeMap::<_, BTreeMap<_, Vec<_>>>::new();
    for (index, location) in component.definition.list("locations")?.into_iter().enumerate() {
        let (here, mut given) = (context.network.at(component.id, LocationId::new(index)), Vec::new());
        for setting in location.list("transient-values")? {
            let scope = Scope::new(context, Some(&component.names));
            for (variable, condition, value) in assignments::writes(scope, setting)? {
                if context.transient(variable).is_none() {
                    return Err(setting.error("a location gives values to transient variables only"));
                }
                if context.mentions_transient(&value.expr) || context.network.mentions_clock(&value.expr) {
                    return Err(setting.error("a transient value cannot use a transient variable or clock"));
                }
                if condition != Expr::TRUE {
                    return Err(setting.unsupported("a transient value needs a constant array index"));
                }
                if given.contains(&variable) {
                    return Err(setting.error("the location gives this variable a value twice"));
                }
                given.push(variable);
                let value =
                    confined(context, &value, &context.bounds(variable), || context.setting(variable));
                found.entry(variable).or_default().entry(value.expr).or_default().push(here.clone());
            }
        }
    }
    Ok(found)
}

/// Reads the time-progress conditions and the edges.
pub fn read_behaviour<'a>(context: &mut Context<'a>, component: &mut Component<'a>) -> Result<()> {
    for (index, location) in component.definition.list("locations")?.into_iter().enumerate() {
        let progress = Scope::new(context, Some(&component.names)).condition(location, "time-progress")?;
        let (invariant, urgent) = split_time_progress(context, location, progress)?;
        let declared = &mut context.network[component.id][LocationId::new(index)];
        (declared.invariant, declared.urgent) = (invariant, urgent);
    }
    for edge in component.definition.list("edges")? {
        component.drafts.push(draft(context, component, edge)?);
    }
    for action in component.element.list("input-enable")? {
        enable_input(context, component, action)?;
    }
    context.written.extend(component.drafts.iter().flat_map(Draft::writes).map(|write| write.variable));
    Ok(())
}

/// An invariant must hold, while a time-progress condition that is false only stops time. So where it is
/// false whatever the clocks are, the location is urgent; elsewhere it is the invariant.
fn split_time_progress(context: &Context, location: Node, progress: Expr) -> Result<(Expr, Expr)> {
    if progress != Expr::TRUE && !context.network.kind.has_clocks() {
        return Err(location.error("only a pta may have time-progress conditions"));
    }
    if !context.network.mentions_clock(&progress) {
        return Ok((Expr::TRUE, !progress));
    }
    let possible = context.network.map_clock_constraints(&progress, &mut |_| Expr::TRUE);
    let possible = possible.map_err(|fault| location.locate(fault.into()))?;
    Ok(((&possible).implies(progress), !possible))
}

fn draft<'a>(context: &Context<'a>, component: &Component<'a>, node: Node<'a>) -> Result<Draft> {
    if let Some(rate) = node.get("rate").filter(|_| !context.network.kind.has_rates()) {
        return Err(rate.unsupported("rates and weights on edges are not supported outside a ctmc"));
    }
    node.only(&["location", "action", "rate", "guard", "destinations", "assignments"])?;
    let scope = Scope::new(context, Some(&component.names));
    let location = |holder: Node| look_up(&component.locations, holder.require("location")?, "location");
    let mut edge = Edge::leaving(location(node)?).on(context.optional_action(node, "action")?);
    (edge.guard, edge.origin) = (scope.condition(node, "guard")?, node.origin());
    let mut destinations = Vec::new();
    for written in node.require("destinations")?.items()? {
        written.only(&["location", "probability", "assignments"])?;
        let probability = match written.wrapped("probability")? {
            Some(probability) => scope.in_state(probability, Type::Real)?,
            None => Expr::int(1),
        };
        // Storm puts the assignments that all destinations share on the edge.
        let mut destination = Destination::new(probability, location(written)?);
        for assignment in node.list("assignments")?.into_iter().chain(written.list("assignments")?) {
            assignments::add(scope, assignment, &mut destination)?;
        }
        destinations.push(destination);
    }
    if destinations.is_empty() {
        return Err(node.error("an edge needs a destination"));
    }
    if context.network.kind.has_rates() {
        node.require("rate")?;
    }
    let rate = node.wrapped("rate")?.map(|rate| scope.in_state(rate, Type::Real)).transpose()?;
    Ok(Draft { edge, destinations, rate })
}

/// Adds a loop with the action wherever no edge with it is enabled.
fn enable_input<'a>(context: &Context<'a>, component: &mut Component<'a>, name: Node<'a>) -> Result<()> {
    let action = Some(context.action(name)?);
    let mut guards = vec![Vec::new(); component.locations.len()];
    for Draft { edge, .. } in component.drafts.iter().filter(|draft| draft.edge.action == action) {
        guards[edge.source.index()].push(edge.guard.clone());
    }
    for (index, guards) in guards.into_iter().enumerate() {
        let here = LocationId::new(index);
        let disabled = context.admit(!Expr::any(guards)).map_err(|fault| name.locate(fault))?;
        let mut edge = Edge::leaving(here).on(action).when(disabled);
        edge.origin = name.origin();
        let stay = Destination::new(Expr::int(1), here);
        component.drafts.extend((edge.guard != Expr::FALSE).then(|| Draft {
            edge,
            destinations: vec![stay],
            rate: None,
        }));
    }
    Ok(())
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
