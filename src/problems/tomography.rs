//! Discrete tomography (Lange and Swoboda, "Efficient Message Passing for 0-1 ILPs with Binary
//! Decision Diagrams", 2021, supplement E.4): a Markov random field whose labels are intensities,
//! with a row for the sum along each ray.
//!
//! A ray with several allowed sums gets a variable `sum_r_s` for each, of which exactly one is 1.

use super::error::{require_cost_or_infinity, require_index};
use super::formulation::{Formulation, ITEM_STEPS, Namer, Poll, ones};
use super::size::Sizes;
use super::{Mrf, ProblemError};
use crate::model::memory::Budget;
use crate::model::{Bounds, Model, Sense, Solution, Variable, Violation};
use crate::numerics::decimal;

/// Discrete tomography: the image that is cheapest under a prior and the costs of its rays' sums.
#[derive(Clone, Debug)]
pub struct Tomography {
    prior: Mrf,
    rays: Vec<Ray>,
}

#[derive(Clone, Debug)]
struct Ray {
    pixels: Vec<usize>,
    /// The allowed sums, with their costs.
    sums: Vec<(usize, f64)>,
}

impl Tomography {
    /// The prior's variables are the pixels, row by row, and its labels are their intensities.
    pub fn new(mut prior: Mrf) -> Self {
        // The rays' costs are added to the potentials, which are minimised even if the prior's file maximises.
        prior.set_sense(Sense::Minimize);
        Self {
            prior,
            rays: Vec::new(),
        }
    }

    /// Adds a ray that costs `costs[s]` when its pixels sum to `s`. An infinite cost forbids a sum,
    /// and so does the end of the list.
    pub fn add_ray(&mut self, pixels: &[usize], costs: &[f64]) -> Result<(), ProblemError> {
        let count = self.pixel_count();
        (pixels.iter()).try_for_each(|&pixel| require_index("pixel", pixel, count))?;
        (costs.iter().copied()).try_for_each(require_cost_or_infinity)?;
        let sums = costs.iter().copied().enumerate();
        self.rays.push(Ray {
            pixels: pixels.to_vec(),
            sums: sums.filter(|sum| sum.1.is_finite()).collect(),
        });
        Ok(())
    }

    pub(crate) fn pixel_count(&self) -> usize {
        self.prior.label_counts().len()
    }

    pub(super) fn sizes(&self) -> Sizes {
        [self.prior.sizes(), vec![("rays", self.rays.len() as u64)]].concat()
    }

    pub(crate) fn prior_mut(&mut self) -> &mut Mrf {
        &mut self.prior
    }

    /// The problem as a 0-1 program, unless that would not fit in the free memory.
    pub fn to_model(&self) -> Result<Model, ProblemError> {
        self.formulate(Budget::new(None), &mut |_| Ok(()))
    }

    /// The rows of pixels, from a solution of [`Tomography::to_model`]. There is one row unless the
    /// prior links only neighbours in a grid.
    pub fn image(&self, solution: &Solution) -> Option<Vec<Vec<usize>>> {
        let pixels = self.prior.labelling(solution)?;
        Some(pixels.chunks(self.width().max(1)).map(Vec::from).collect())
    }

    fn width(&self) -> usize {
        let count = self.pixel_count();
        let pairs = || {
            self.prior
                .factors()
                .filter_map(|factor| match *factor.scope {
                    [a, b] => Some((a, b)),
                    _ => None,
                })
        };
        let is_grid = |&width: &usize| {
            let touch = |(a, b): (usize, usize)| {
                (a / width).abs_diff(b / width) <= 1 && (a % width).abs_diff(b % width) <= 1
            };
            width > 1 && count.is_multiple_of(width) && pairs().all(touch)
        };
        // With diagonal links, the longest is one more than the width.
        let longest = pairs().map(|(a, b)| a.abs_diff(b)).max().unwrap_or(1);
        [longest, longest - 1]
            .into_iter()
            .find(is_grid)
            .unwrap_or(count)
    }

    /// The cost of the image with these rows, however it is broken into rows.
    pub fn cost(&self, rows: &[Vec<usize>]) -> Result<f64, Violation> {
        let pixels = rows.concat();
        if self.prior.ceiling().is_some() {
            self.prior.cost(&pixels)?;
        }
        let mut costs = self.prior.factor_costs(&pixels)?;
        for (index, ray) in self.rays.iter().enumerate() {
            let sum = (ray.pixels.iter()).fold(0, |sum, &pixel| pixels[pixel].saturating_add(sum));
            let Some(&(_, cost)) = ray.sums.iter().find(|allowed| allowed.0 == sum) else {
                let reason = format!("ray {index} sums to {sum}, which is forbidden");
                return Err(Violation::answer(reason));
            };
            costs.push(cost);
        }
        Ok(decimal::sum(&costs))
    }
}

impl Formulation for Tomography {
    fn nonzeros(&self) -> u64 {
        let counts = self.prior.label_counts();
        let rays = self.rays.iter().flat_map(|ray| {
            let pixels = ray.pixels.iter().map(|&pixel| counts[pixel] as u64);
            pixels.chain([2 * ray.sums.len() as u64])
        });
        rays.fold(self.prior.nonzeros(), u64::saturating_add)
    }

    fn build(&self, poll: Poll<'_>) -> Result<Model, ProblemError> {
        let (mut model, mut namer) = (self.prior.build(poll)?, Namer::default());
        let starts = self.prior.label_starts();
        for (index, ray) in self.rays.iter().enumerate() {
            let intensities = |&pixel: &usize| {
                let labels = (starts[pixel]..starts[pixel + 1]).enumerate().skip(1);
                labels.map(|(label, variable)| (Variable(variable as u32), label as f64))
            };
            let mut terms: Vec<_> = ray.pixels.iter().flat_map(intensities).collect();
            poll(ITEM_STEPS * terms.len())?;
            let least = ray.sums.first().map_or(0, |sum| sum.0);
            if let [(_, cost)] = ray.sums[..] {
                model.set_constant(decimal::add(model.constant(), cost))?;
            } else {
                let mut choices = Vec::new();
                for &(sum, cost) in &ray.sums {
                    let choice = namer.add_binary(&mut model, "sum", [index, sum], cost)?;
                    terms.extend((sum > least).then(|| (choice, -((sum - least) as f64))));
                    choices.push(choice);
                }
                let name = namer.name("one_sum", [index]);
                model.add_row(name, ones(choices), Bounds::exactly(1.0))?;
            }
            model.add_row(
                namer.name("ray", [index]),
                terms,
                Bounds::exactly(least as f64),
            )?;
        }
        Ok(model)
    }
}
