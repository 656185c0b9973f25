//! States and steps by the names that the user gave them.

use indexmap::IndexMap;
use pta_core::{AutomatonId, Domain, Network, Origin, VarId};
use pta_formats::Source;
use serde_json::Value as Json;

use crate::record::trace::NamedEdge;

pub(crate) struct Terms<'a> {
    pub network: &'a Network,
    line_ends: Vec<usize>,
}

impl<'a> Terms<'a> {
    pub fn new(network: &'a Network, source: Option<&Source>) -> Self {
        let ends = source.iter().flat_map(|source| source.text().match_indices('\n'));
        Terms { network, line_ends: ends.map(|end| end.0).collect() }
    }

    /// All variables and clocks.
    pub fn state(&self, state: &[i64]) -> IndexMap<String, Json> {
        self.network.variable_ids().map(|id| (self.network[id].name.clone(), self.value(id, state))).collect()
    }

    pub fn edges(&self, edges: &[(AutomatonId, usize)]) -> Vec<NamedEdge> {
        let name = |&(id, index): &(AutomatonId, usize)| NamedEdge {
            automaton: self.network[id].name.clone(),
            edge: index + 1,
            line: match &self.network[id].edges[index].origin {
                Origin::Text(bytes) => Some(1 + self.line_ends.partition_point(|&end| end < bytes.start)),
                _ => None,
            },
        };
        edges.iter().map(name).collect()
    }

    /// A number, a truth value or the name of a location.
    pub fn value(&self, variable: VarId, state: &[i64]) -> Json {
        let number = state[variable.index()];
        match self.network.automata.iter().find(|it| it.location_variable == Some(variable)) {
            Some(automaton) => automaton.locations[number as usize].name.as_str().into(),
            None if self.network[variable].domain == Domain::Bool => (number != 0).into(),
            None => number.into(),
        }
    }

    /// The variables, clocks aside, that are not as they were before.
    pub fn changes(&self, before: Option<&[i64]>, after: &[i64]) -> IndexMap<String, Json> {
        let is_new = |id: &VarId| before.is_none_or(|before| before[id.index()] != after[id.index()]);
        let changed = self.network.variable_ids().filter(|&id| !self.network.is_clock(id)).filter(is_new);
        changed.map(|id| (self.network[id].name.clone(), self.value(id, after))).collect()
    }
}
