//! Puts overrides in the place of the values that the source gives.

use std::sync::Arc;

use super::evaluate::Quantity;
use super::units::Units;
use super::{Constants, Progress};
use crate::ast::StepId;
use crate::check::infer::Inference;
use crate::check::resolved::Resolved;
use crate::check::unify::{Head, Substitution};
use crate::overrides::{Constant, Override, holds_duration, type_at, value_at};
use crate::problem::{Evaluation, Report};
use crate::types::{Type, Types};
use crate::value::Value;
use crate::{deeper, words};

/// The value of a constant that is replaced as a whole.
pub(super) fn replacement(overrides: &[Override], constant: StepId) -> Option<Quantity> {
    let whole = overrides.iter().find(|own| own.constant == constant && own.path.is_empty())?;
    Some(quantity(whole))
}

/// A simple constant with the parts that are replaced.
pub(super) fn with_parts(
    overrides: &[Override],
    constant: StepId,
    mut whole: Quantity,
) -> Quantity {
    for own in parts(overrides, constant) {
        let part = quantity(own);
        if let Some(place) = value_at(&mut whole.value, &own.path) {
            *place = part.value;
        }
        if let Some(place) = whole.units.at(&own.path) {
            *place = part.units;
        }
        whole.lenient_power = whole.lenient_power.max(part.lenient_power);
    }
    whole
}

/// The larger first, so that a part within a part is kept.
fn parts(overrides: &[Override], constant: StepId) -> Vec<&Override> {
    let is_part = |own: &&Override| own.constant == constant && !own.path.is_empty();
    let mut parts = Vec::from_iter(overrides.iter().filter(is_part));
    parts.sort_by_key(|own| own.path.len());
    parts
}

fn quantity(own: &Override) -> Quantity {
    let mut value = own.value.clone();
    sort_fields(&mut value);
    let lenient_power = holds_duration(&own.durations).into();
    Quantity { value, units: units(&own.durations), lenient_power }
}

/// Simple constants keep their fields in the order of their names, and are compared so.
fn sort_fields(value: &mut Value) {
    deeper(|| match value {
        Value::Record(fields) => {
            fields.sort_by(|a, b| a.0.cmp(&b.0));
            fields.iter_mut().for_each(|(_, field)| sort_fields(field));
        }
        Value::Tuple(items) | Value::List(items) => items.iter_mut().for_each(sort_fields),
        Value::Array(items) => Arc::make_mut(items).iter_mut().for_each(sort_fields),
        Value::Option(Some(inner)) | Value::Case(_, inner) => sort_fields(inner),
        _ => {}
    });
}

fn units(durations: &Value) -> Units {
    deeper(|| match durations {
        Value::Int(1) => Units::DURATION,
        Value::Tuple(components) => Units::Tuple(components.iter().map(units).collect()),
        Value::Record(fields) => {
            Units::Record(fields.iter().map(|(name, field)| (name.clone(), units(field))).collect())
        }
        _ => Units::PLAIN,
    })
}

impl Constants {
    /// What the interpreter has computed, with the parts that are replaced.
    pub fn with_overrides(&self, constant: StepId, mut computed: Value) -> Value {
        for own in parts(&self.overrides, constant) {
            if let Some(place) = value_at(&mut computed, &own.path) {
                place.clone_from(&own.value);
            }
        }
        computed
    }

    /// One override can change a size in the type that another was read by.
    pub fn check_overrides(
        &self,
        resolved: Resolved,
        inference: &mut Inference,
        types: &mut Types,
        report: &mut Report,
    ) {
        for own in &self.overrides {
            let Some(whole) = type_of(own.constant, inference, types) else { continue };
            if type_at(&whole, &own.path).is_none_or(|ty| words::of(ty, &own.value).is_err()) {
                let span = resolved.written.steps[own.constant].name.span;
                report.add(span, Evaluation::UnfitSetting { ty: whole.brief() });
            }
        }
    }

    /// Those that have a name.
    pub fn describe(
        &self,
        resolved: Resolved,
        inference: &mut Inference,
        types: &mut Types,
    ) -> Vec<Constant> {
        let steps = resolved.written.steps.iter_enumerated();
        let named = steps.filter(|(_, step)| step.is_constant && !step.name.text.is_empty());
        Vec::from_iter(named.map(|(id, step)| {
            let mut durations = Vec::new();
            if let Progress::Known(known) = &self.known[id] {
                known.quantity.units.find_durations(&mut Vec::new(), &mut durations);
            }
            let ty = type_of(id, inference, types);
            Constant { id, name: step.name.text.clone(), span: step.name.span, ty, durations }
        }))
    }
}

fn type_of(constant: StepId, inference: &mut Inference, types: &mut Types) -> Option<Type> {
    let Inference { terms, steps } = inference;
    let own = steps[constant].as_ref().filter(|own| !own.is_partial)?;
    if own.generics.iter().any(|&generic| terms.head(generic) == Head::Variable) {
        return None;
    }
    terms.resolve(own.signature.output, &mut Substitution::default(), types).ok()
}
