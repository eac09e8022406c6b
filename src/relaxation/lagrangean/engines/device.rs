//! The device that a run has opened.

#[cfg(all(feature = "cuda", not(target_family = "wasm")))]
use {
    super::cuda::{CudaAccelerator, with_gpu},
    minmarg_kernels::cuda::Gpu,
    std::sync::Arc,
};

use crate::lp::Accelerator;
use crate::run::{Device, Stop};

#[derive(Clone)]
pub(crate) enum OpenDevice {
    Cpu,
    #[cfg(all(feature = "cuda", not(target_family = "wasm")))]
    Cuda(Arc<Gpu>),
}

impl OpenDevice {
    /// The device for the first-order LP method, or `None` on the CPU.
    pub(crate) fn accelerator(&self) -> Option<Box<dyn Accelerator>> {
        match self {
            Self::Cpu => None,
            #[cfg(all(feature = "cuda", not(target_family = "wasm")))]
            Self::Cuda(gpu) => Some(Box::new(CudaAccelerator::new(gpu))),
        }
    }

    /// Runs `work` on the device. A device failure, even an asynchronous one, replaces the result.
    pub(crate) fn with<T>(
        device: Device,
        work: impl FnOnce(Self) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        match device {
            Device::Cpu => work(Self::Cpu),
            #[cfg(all(feature = "cuda", not(target_family = "wasm")))]
            Device::Cuda => with_gpu(|gpu| work(Self::Cuda(Arc::clone(gpu)))),
            #[cfg(any(not(feature = "cuda"), target_family = "wasm"))]
            Device::Cuda => {
                let cause = match cfg!(target_family = "wasm") {
                    true => "WebAssembly has no CUDA engine",
                    false => "this build has no CUDA engine; enable minmarg's feature `cuda`",
                };
                Err(crate::run::SolveError::Device(cause.into()).into())
            }
        }
    }
}
