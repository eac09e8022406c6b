//! The CUDA engine from outside, on the stand-in or on a real GPU.

mod agreement;
mod certificates;
mod failures;
mod kernel_fault;
mod mixed;
mod models;
mod priced;
mod probe;
mod restarts;
mod traffic;

use minmarg::{Device, Method, Settings};

fn settings(device: Device, method: Method) -> Settings {
    let mut settings = Settings::default();
    (settings.device, settings.method, settings.threads) = (device, method, 1);
    settings
}
