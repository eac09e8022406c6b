//! The device behind cudarc: memory, copies and launches, with errors in place of cudarc's panics.

use std::sync::{Arc, OnceLock};

use cudarc::driver::{
    CudaContext, CudaFunction, CudaSlice, CudaStream, DevicePtr, DeviceRepr, DriverError,
    LaunchArgs, LaunchConfig, PushKernelArg, ValidAsZeroBits, sys,
};
use cudarc::nvrtc::Ptx;

use super::arguments::BLOCK;

const PTX: &str = include_str!("../../cuda/kernels.ptx");

/// The driver version and the compute capability that the PTX was compiled for.
const LEAST_DRIVER: i32 = 12000;
const LEAST_CAPABILITY: (i32, i32) = (7, 0);

/// The errors after which the driver refuses all work until the process ends: an illegal
/// address, a timeout, an assertion, a stack error, an illegal instruction, a misaligned address, an invalid address
/// space, an invalid program counter, and any other exception in a kernel.
const LASTING_ERRORS: [u32; 9] = [700, 702, 710, 714, 715, 716, 717, 718, 719];

/// The first of those in this process.
static FAULT: OnceLock<DeviceError> = OnceLock::new();

/// The driver's functions that a run can call. cudarc panics on one that is missing.
pub const ENTRY_POINTS: [&str; 25] = [
    "cuCtxGetCurrent",
    "cuCtxSetCurrent",
    "cuDeviceGet",
    "cuDeviceGetAttribute",
    "cuDeviceGetCount",
    "cuDeviceGetName",
    "cuDevicePrimaryCtxRelease_v2",
    "cuDevicePrimaryCtxRetain",
    "cuDriverGetVersion",
    "cuGetErrorString",
    "cuInit",
    "cuLaunchKernel",
    "cuMemAllocAsync",
    "cuMemAlloc_v2",
    "cuMemFreeAsync",
    "cuMemFree_v2",
    "cuMemGetInfo_v2",
    "cuMemcpyDtoDAsync_v2",
    "cuMemcpyDtoHAsync_v2",
    "cuMemcpyHtoDAsync_v2",
    "cuMemsetD8Async",
    "cuModuleGetFunction",
    "cuModuleLoadData",
    "cuModuleUnload",
    "cuStreamSynchronize",
];

#[derive(Clone, Copy)]
pub(super) enum Kernel {
    ClosedRows,
    ClosedRowsInTurn,
    GeneralRows,
    LinearRows,
    ShareOut,
    PollVariables,
    Perturb,
    CountViolations,
    AddSums,
    SumPieces,
    SumSlopedPieces,
    AddReports,
    PackLines,
    CountTeams,
    PlaceTeams,
    ListTeams,
    PriceColumns,
    StepRowDuals,
    WatchWindows,
    PredictRowDuals,
    SiftColumns,
    MoveOrigins,
    ReduceCosts,
    PerturbCosts,
    RoundColumns,
    CountViolatedRows,
    PrimalStep,
    DualStep,
    SelectLines,
    StartLines,
    MovePoint,
    SumPrecisePieces,
    MeasureColumns,
    MeasureRows,
    AddTallies,
}

/// By [`Kernel`].
const KERNELS: [&str; 35] = [
    "closed_rows",
    "closed_rows_in_turn",
    "general_rows",
    "linear_rows",
    "share_out",
    "poll_variables",
    "perturb",
    "count_violations",
    "add_sums",
    "sum_pieces",
    "sum_sloped_pieces",
    "add_reports",
    "pack_lines",
    "count_teams",
    "place_teams",
    "list_teams",
    "price_columns",
    "step_row_duals",
    "watch_windows",
    "predict_row_duals",
    "sift_columns",
    "move_origins",
    "reduce_costs",
    "perturb_costs",
    "round_columns",
    "count_violated_rows",
    "primal_step",
    "dual_step",
    "select_lines",
    "start_lines",
    "move_point",
    "sum_precise_pieces",
    "measure_columns",
    "measure_rows",
    "add_tallies",
];

/// Why the device cannot be used, or cannot go on.
#[derive(Clone, Debug, thiserror::Error)]
pub enum DeviceError {
    /// The driver's library was not found.
    #[error("no NVIDIA driver is installed (its CUDA library was not found)")]
    NoDriver,
    /// It cannot load the kernels.
    #[error("the NVIDIA driver is too old: it must support CUDA 12.0")]
    OldDriver,
    /// The driver sees none.
    #[error("the NVIDIA driver finds no GPU")]
    NoDevice,
    /// It has this compute capability.
    #[error("the GPU has compute capability {0}.{1}, and 7.0 is the least that works")]
    OldDevice(i32, i32),
    /// These bytes are needed, and these are free.
    #[error("the model needs {:.1} MB on the GPU, which has {:.1} MB free", *.0 as f64 / 1e6, *.1 as f64 / 1e6)]
    Memory(usize, usize),
    /// A matrix has more terms than [`SparseLines::MOST_TERMS`](super::SparseLines::MOST_TERMS).
    #[error("the model has more nonzeros than the GPU's kernels can index")]
    TooLarge,
    /// A kernel's counts cannot be right.
    #[error("the GPU has miscounted the rows or columns")]
    Miscounted,
    /// A kernel has faulted with this code and text, now or earlier in the process.
    #[error(
        "a kernel has faulted (error {0}: {1}), and the process must be restarted before it can use the GPU again"
    )]
    Fault(u32, String),
    /// A call failed with this code and text.
    #[error("the NVIDIA driver reports error {0}: {1}")]
    Driver(u32, String),
}

impl From<DriverError> for DeviceError {
    fn from(error: DriverError) -> Self {
        if error.0 == sys::CUresult::CUDA_ERROR_NO_DEVICE {
            return Self::NoDevice;
        }
        let text = error.error_string().unwrap_or(c"no description");
        let (code, text) = (error.0 as u32, text.to_string_lossy().into_owned());
        match LASTING_ERRORS.contains(&code) {
            true => FAULT.get_or_init(|| Self::Fault(code, text)).clone(),
            false => Self::Driver(code, text),
        }
    }
}

pub(super) type Result<T> = std::result::Result<T, DeviceError>;

/// The first device, with the kernels loaded. All work goes through one stream, in order.
pub struct Gpu {
    stream: Arc<CudaStream>,
    kernels: Vec<CudaFunction>,
    name: String,
}

impl Gpu {
    /// Loads the driver and the kernels.
    pub fn open() -> Result<Self> {
        if let Some(fault) = FAULT.get() {
            return Err(fault.clone());
        }
        require_driver()?;
        if CudaContext::device_count()? < 1 {
            return Err(DeviceError::NoDevice);
        }
        let context = CudaContext::new(0)?;
        // SAFETY: events order the work of several streams, and this context only ever gets one.
        unsafe { context.disable_event_tracking() };
        let capability = context.compute_capability()?;
        if capability < LEAST_CAPABILITY {
            return Err(DeviceError::OldDevice(capability.0, capability.1));
        }
        let module = context.load_module(Ptx::from_src(PTX))?;
        let kernels = KERNELS.iter().map(|name| Ok(module.load_function(name)?));
        Ok(Self {
            kernels: kernels.collect::<Result<_>>()?,
            stream: context.default_stream(),
            name: context.name()?,
        })
    }

    /// As the driver gives it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Waits for all work, and reports any failure since the last call, even one in freeing memory.
    pub fn finish(&self) -> Result<()> {
        Ok(self.stream.synchronize()?)
    }

    pub(super) fn require_room(&self, bytes: usize) -> Result<()> {
        // Freed memory counts only once the stream has come to it.
        self.finish()?;
        match self.stream.context().mem_get_info()? {
            (free, _) if free < bytes => Err(DeviceError::Memory(bytes, free)),
            _ => Ok(()),
        }
    }

    /// The driver refuses to allocate nothing, so a buffer has one value at least.
    pub(super) fn zeros<T: Plain>(&self, length: usize) -> Result<CudaSlice<T>> {
        Ok(self.stream.alloc_zeros(length.max(1))?)
    }

    pub(super) fn clear<T: Plain>(&self, buffer: &mut CudaSlice<T>) -> Result<()> {
        Ok(self.stream.memset_zeros(buffer)?)
    }

    /// For kernels to write before they read.
    pub(super) fn scratch<T: Plain>(&self, length: usize) -> Result<CudaSlice<T>> {
        // SAFETY: any bits are a value of a `Plain` type.
        Ok(unsafe { self.stream.alloc(length.max(1)) }?)
    }

    pub(super) fn upload<T: Plain>(&self, values: &[T]) -> Result<CudaSlice<T>> {
        let mut buffer = self.scratch(values.len())?;
        self.overwrite(&mut buffer, values).map(|()| buffer)
    }

    /// Replaces the buffer's first values.
    pub(super) fn overwrite<T: Plain>(
        &self,
        buffer: &mut CudaSlice<T>,
        values: &[T],
    ) -> Result<()> {
        if !values.is_empty() {
            self.stream
                .memcpy_htod(&values[..values.len().min(buffer.len())], buffer)?;
        }
        self.finish()
    }

    /// Copies the first values of one buffer to another, without waiting.
    pub(super) fn copy<T: Plain>(
        &self,
        from: &CudaSlice<T>,
        to: &mut CudaSlice<T>,
        length: usize,
    ) -> Result<()> {
        match length.min(from.len()).min(to.len()) {
            0 => Ok(()),
            length => Ok(self.stream.memcpy_dtod(&from.slice(..length), to)?),
        }
    }

    /// The buffer's first values.
    pub(super) fn download<T: Plain + Default>(
        &self,
        buffer: &CudaSlice<T>,
        length: usize,
    ) -> Result<Vec<T>> {
        let mut values = vec![T::default(); length.min(buffer.len())];
        if !values.is_empty() {
            (self.stream).memcpy_dtoh(&buffer.slice(..values.len()), &mut values)?;
        }
        if let Err(error) = self.finish() {
            // The copy may still arrive, so its target must never be used again.
            std::mem::forget(values);
            return Err(error);
        }
        Ok(values)
    }

    pub(super) fn address<T>(&self, buffer: &CudaSlice<T>) -> u64 {
        buffer.device_ptr(&self.stream).0
    }

    /// Starts these blocks, if there are any.
    pub(super) fn launch(
        &self,
        kernel: Kernel,
        blocks: u32,
        arguments: impl Arguments,
    ) -> Result<()> {
        if blocks == 0 {
            return Ok(());
        }
        let shape = LaunchConfig {
            grid_dim: (blocks, 1, 1),
            block_dim: (BLOCK as u32, 1, 1),
            shared_mem_bytes: 0,
        };
        let mut launch = self.stream.launch_builder(&self.kernels[kernel as usize]);
        arguments.push(&mut launch);
        // SAFETY: this module's callers give each kernel the arguments that it takes, and it reaches only the device's
        // memory. The stream frees a buffer after the launches before it.
        unsafe { launch.launch(shape) }?;
        Ok(())
    }
}

/// A tuple of a kernel's arguments.
pub(super) trait Arguments {
    fn push<'a>(&'a self, launch: &mut LaunchArgs<'a>);
}

impl<A: Plain> Arguments for (A,) {
    fn push<'a>(&'a self, launch: &mut LaunchArgs<'a>) {
        launch.arg(&self.0);
    }
}

impl<A: Plain, B: Plain> Arguments for (A, B) {
    fn push<'a>(&'a self, launch: &mut LaunchArgs<'a>) {
        launch.arg(&self.0).arg(&self.1);
    }
}

impl<A: Plain, B: Plain, C: Plain> Arguments for (A, B, C) {
    fn push<'a>(&'a self, launch: &mut LaunchArgs<'a>) {
        launch.arg(&self.0).arg(&self.1).arg(&self.2);
    }
}

/// Numbers, and arrays and structures of them.
pub(super) trait Plain: DeviceRepr + ValidAsZeroBits + Copy {}

impl<T: DeviceRepr + ValidAsZeroBits + Copy> Plain for T {}

fn require_driver() -> Result<()> {
    // SAFETY: this runs the initialisers of the system's driver library, which is made to be loaded.
    if !unsafe { sys::is_culib_present() } {
        return Err(DeviceError::NoDriver);
    }
    // SAFETY: the library is there, and the addresses are only looked up.
    let has = |name: &&str| unsafe { sys::culib().get::<*const ()>(name.as_bytes()).is_ok() };
    if !ENTRY_POINTS.iter().all(has) {
        return Err(DeviceError::OldDriver);
    }
    let mut version = 0;
    // SAFETY: the function exists, and writes one integer.
    unsafe { sys::cuDriverGetVersion(&mut version) }.result()?;
    (version >= LEAST_DRIVER)
        .then_some(())
        .ok_or(DeviceError::OldDriver)
}

#[cfg(test)]
mod tests {
    use super::super::arguments::{Arrays, Pass};
    use super::super::matrix::{Lines, Packing, Reports, Sorting};
    use super::super::priced::{PricePass, Prices, Reduction};
    use super::super::primal_dual::{Half, Restart, SideArrays};
    use super::*;

    #[test]
    fn the_compiled_kernels_take_arguments_of_these_sizes() {
        let (lines, prices, address) = (size_of::<Lines>(), size_of::<Prices>(), size_of::<u64>());
        let side = size_of::<SideArrays>();
        for name in KERNELS {
            let sizes = match name {
                "sum_pieces" | "sum_sloped_pieces" => vec![lines, address],
                "add_reports" | "add_tallies" => vec![size_of::<Reports>(), address],
                "pack_lines" => vec![lines, size_of::<Packing>()],
                "count_teams" | "place_teams" | "list_teams" => vec![size_of::<Sorting>()],
                "price_columns" | "step_row_duals" | "sift_columns" => {
                    vec![lines, prices, size_of::<PricePass>()]
                }
                "watch_windows" | "predict_row_duals" | "move_origins" | "perturb_costs"
                | "round_columns" => {
                    vec![prices, size_of::<PricePass>()]
                }
                "reduce_costs" => vec![lines, size_of::<Reduction>()],
                "count_violated_rows" => vec![lines, prices],
                "primal_step" | "dual_step" => vec![lines, size_of::<Half>()],
                "select_lines" => vec![side, size_of::<Restart>()],
                "start_lines" => vec![lines, side, size_of::<Restart>()],
                "move_point" => vec![side],
                "sum_precise_pieces" | "measure_columns" => vec![lines, side],
                "measure_rows" => vec![lines, side, address],
                _ => vec![size_of::<Arrays>(), size_of::<Pass>()],
            };
            let parameter = |at: usize| format!(" {name}_param_{at}[");
            for (at, size) in sizes.iter().enumerate() {
                assert!(PTX.contains(&format!("{}{size}]", parameter(at))), "{name}");
            }
            assert!(!PTX.contains(&parameter(sizes.len())), "{name}");
        }
        for text in [".entry ".into(), format!(".maxntid {BLOCK}, 1, 1")] {
            assert_eq!(PTX.matches(&text).count(), KERNELS.len());
        }
    }
}
