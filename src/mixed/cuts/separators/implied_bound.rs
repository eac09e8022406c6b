//! Implied-bound cuts: if `y = 1` raises the lower bound of `s` from `r` to `b`, then `s >= r + (b - r)y`
//! (Savelsbergh, "Preprocessing and probing techniques for mixed integer programming problems", 1994).

use super::Workspace;
use crate::mixed::cut::Cut;
use crate::mixed::cuts::combination::Coefficient;
use crate::mixed::cuts::context::Context;
use crate::numerics::rounding::{add_down, add_up, mul_up};

pub(super) fn separate(context: &mut Context<'_>, workspace: &mut Workspace, cuts: &mut Vec<Cut>) {
    for cause in context.fractional_binaries() {
        let Some(implied) = workspace.implications.of(cause, context) else {
            continue;
        };
        context.count(5 * implied.len());
        let (start, share) = context.position(cause);
        for effect in implied.iter() {
            let (end, distance) = context.position(effect.signed);
            let rise = add_down(effect.bound, -end);
            // An implication between two 0-1 columns is left to the clique separator.
            if !(rise.is_finite() && rise * (share - 1e-3) > distance.max(1e-4))
                || context.is_binary(effect.column())
            {
                continue;
            }
            let sum = &mut workspace.equation;
            sum.clear(context);
            sum.add(effect.column(), Coefficient::exact(-effect.signed.sign()));
            sum.add(cause.column(), Coefficient::exact(rise * cause.sign()));
            sum.side = add_up(-end, mul_up(rise, start));
            cuts.extend(sum.to_cut(context));
        }
    }
}
