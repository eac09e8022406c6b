//! Arrays of lines, as the engines index and share them.

use minmarg_kernels::{LANES, Line};

pub(super) fn split<T>(
    mut rest: &mut [T],
    lengths: impl Iterator<Item = usize>,
) -> impl Iterator<Item = &mut [T]> {
    lengths.map_while(move |length| rest.split_off_mut(..length))
}

pub(super) fn lane<T: Copy>(lines: &[Line<T>], index: usize) -> T {
    lines[index / LANES].0[index % LANES]
}

pub(super) fn lane_mut<T>(lines: &mut [Line<T>], index: usize) -> &mut T {
    &mut lines[index / LANES].0[index % LANES]
}
