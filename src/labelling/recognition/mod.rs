//! Recovers a labelling problem from plain rows, in any order.

mod costs;
mod groups;
mod product_columns;

use product_columns::ProductColumns;

use super::Labelling;
use crate::program::Program;
use crate::run::{Limits, Stop};

/// The problem, if the program is one with a cost that is not linear.
pub(crate) fn recognise(program: &Program, limits: Limits<'_>) -> Result<Option<Labelling>, Stop> {
    let products = ProductColumns::new(program, limits)?;
    let Some((mut labelling, labels)) = products
        .as_ref()
        .and_then(|products| products.groups(program))
    else {
        return Ok(None);
    };
    limits.check()?;
    let Some(()) =
        products.and_then(|products| products.add_costs(program, &labels, &mut labelling, limits))
    else {
        return limits.check().map(|()| None);
    };
    limits.check()?;
    let has_resources = labelling.is_assignment();
    labelling.cost.finish(has_resources);
    let cost = &labelling.cost;
    Ok((!cost.is_linear() && (cost.is_quadratic() || !has_resources)).then_some(labelling))
}
