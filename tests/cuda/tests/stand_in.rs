//! The stand-in's own checks can fail.
#![allow(unsafe_code)]

use cudarc::driver::{CudaContext, DevicePtr, DriverError, LaunchConfig, PushKernelArg};
use cudarc::nvrtc::Ptx;
use minmarg_cuda_tests::StandIn;

/// Gives the kernel 256 values as its costs. Returns the driver's complaint.
fn complaint(kernel: &str, blocks: u32, threads: u32) -> Option<String> {
    let context = CudaContext::new(0).unwrap();
    // SAFETY: there is one stream.
    unsafe { context.disable_event_tracking() };
    let ptx = format!(".target sm_70 {kernel}_param_0[160] {kernel}_param_1[40]");
    let module = context.load_module(Ptx::from_src(ptx)).unwrap();
    let (function, stream) = (
        module.load_function(kernel).unwrap(),
        context.default_stream(),
    );
    // SAFETY: the host never reads it.
    let costs = unsafe { stream.alloc::<f32>(256) }.unwrap();
    let (arrays, pass) = ([costs.device_ptr(&stream).0; 20], [0_u32; 10]);
    let shape = LaunchConfig {
        grid_dim: (blocks, 1, 1),
        block_dim: (threads, 1, 1),
        shared_mem_bytes: 0,
    };
    // SAFETY: the arguments have the kernel's sizes, and the stand-in checks the rest.
    let launch = unsafe {
        stream
            .launch_builder(&function)
            .arg(&arrays)
            .arg(&pass)
            .launch(shape)
    };
    let error: DriverError = launch.and_then(|_| stream.synchronize()).err()?;
    Some(error.to_string())
}

#[test]
fn each_kind_of_fault_is_noticed() {
    let Some(_stand_in) = StandIn::take() else {
        return;
    };
    for (kernel, blocks, threads, expected) in [
        ("writes_past_the_end", 2, 128, "out of bounds"),
        ("reads_unwritten", 2, 128, "unwritten"),
        ("races_across_blocks", 2, 128, "a race"),
        ("races_in_a_block", 2, 128, "a race"),
        ("skips_a_barrier", 2, 128, "a barrier"),
        ("is_sound", 0, 128, "INVALID_VALUE"),
        ("is_sound", 1 << 31, 128, "INVALID_VALUE"),
        ("is_sound", 1, 129, "INVALID_VALUE"),
    ] {
        let complaint = complaint(kernel, blocks, threads);
        assert!(
            complaint
                .as_ref()
                .is_some_and(|text| text.contains(expected)),
            "{kernel}: {complaint:?}"
        );
        assert_eq!(self::complaint("is_sound", 2, 128), None);
    }
}
