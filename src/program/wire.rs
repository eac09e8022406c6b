//! A program as a message to another rank. Its postsolve stays behind.

use std::sync::Arc;

use minmarg_kernels::Form;

use super::{Literal, Pattern, Program, Rows, Shape};
use crate::bytes::{Truncated, Wire, wire, wire_as};

wire!(enum Form { 0: ExactlyOne, 1: AtMostOne, 2: AtLeastOne, 3: General(index), 4: Linear(index) });
wire_as!(Literal => u32, |literal| literal.bits(), Literal::from_bits);
wire!(struct Pattern { forms, ends, literals });
wire!(struct Shape { weights, lower, upper });
wire!(struct Rows { pattern, shapes });
wire!(struct Program { rows, costs, offset, trivial_upper_bound, integers; postsolve });

impl Wire for Arc<Rows> {
    fn write(&self, bytes: &mut Vec<u8>) {
        Rows::write(self, bytes);
    }

    fn read(bytes: &mut &[u8]) -> Result<Self, Truncated> {
        Rows::read(bytes).map(Self::new)
    }
}
