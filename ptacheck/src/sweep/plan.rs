//! The tasks of a sweep over a model file: each selected property at each point.

use std::num::NonZeroU32;
use std::sync::{Arc, Mutex, PoisonError};

use pta_formats::{Constants, Diagnostic, Property};

use super::grid::{Point, limit_sweep};
use super::task::{Batch, Instance, Task};
use crate::input::position;
use crate::{Failure, Input, Model};

pub struct Plan {
    pub input: Input,
    /// All properties, as [`Input::list`] gives them at the first point.
    pub listed: Vec<Property>,
    /// Positions in that list.
    pub selected: Vec<usize>,
    pub points: Vec<Point>,
    /// The points vary faster than the properties.
    pub tasks: Vec<Task>,
    /// The point that was loaded last. Loading reads all properties, and the next task often has the same point.
    latest: Mutex<Option<(usize, Arc<Model>)>>,
}

impl Plan {
    /// `select` names properties of the files. There must be a point.
    pub fn new(input: Input, select: &[String], points: Vec<Point>) -> Result<Plan, Failure> {
        let first: Constants = points[0].iter().cloned().collect();
        input.require_open(first.iter().map(|(name, _)| name))?;
        let listed = input.list(&first)?;
        let in_files = &listed[..listed.len() - input.typed_count()];
        let mut selected =
            select.iter().map(|wanted| position(in_files, wanted)).collect::<Result<Vec<_>, _>>()?;
        if selected.is_empty() && input.typed_count() == 0 {
            selected.extend(0..in_files.len());
        }
        selected.extend(in_files.len()..listed.len());
        if selected.is_empty() {
            let help =
                "name a file of properties, or give one as in `-p 'Pmax=? [ F done ]'`; `build` needs none";
            return Err(Diagnostic::error("there is no property to check").with_help(help).into());
        }
        limit_sweep([selected.len(), points.len()])?;

        let task = |property: &Property, point: &Point| Task {
            name: property.name.clone(),
            property: property.text.clone(),
            constants: point.clone(),
            ..Task::default()
        };
        let at_each_point =
            |&index: &usize| points.iter().map(|point| task(&listed[index], point)).collect::<Vec<_>>();
        let tasks = selected.iter().flat_map(at_each_point).collect();
        Ok(Plan { input, listed, selected, points, tasks, latest: Mutex::default() })
    }

    /// The tasks, with time counted in a coarser unit if one is given.
    pub fn batch(&self, unit: Option<NonZeroU32>) -> Batch<'_> {
        let instance = move |index| unit.into_iter().try_fold(self.instance(index)?, Instance::scaled);
        Batch {
            model: self.input.source().name(),
            tasks: &self.tasks,
            divides_time: false,
            instance: Box::new(instance),
        }
    }

    fn instance(&self, index: usize) -> Result<Instance, Failure> {
        let model = self.load(index % self.points.len())?;
        let formula = model.properties[self.selected[index / self.points.len()]].formula.clone()?;
        let instance = Instance::new(model.network.clone(), formula);
        Ok(Instance { source: Some(self.input.source().clone()), ..instance })
    }

    fn load(&self, point: usize) -> Result<Arc<Model>, Failure> {
        let latest = || self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, model)) = latest().clone().filter(|(known, _)| *known == point) {
            return Ok(model);
        }
        let model = Arc::new(self.input.instantiate(&self.points[point].iter().cloned().collect())?);
        *latest() = Some((point, model.clone()));
        Ok(model)
    }
}
