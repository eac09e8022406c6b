//! A process can have only one driver, so this test has its own.

use minmarg::{Device, Model, Settings};

#[test]
fn a_driver_that_lacks_functions_is_an_error() {
    let _driver = minmarg_cuda_tests::load("ancient");
    let mut settings = Settings::default();
    settings.device = Device::Cuda;
    let error = minmarg::bound(&Model::default(), &settings).unwrap_err();
    assert!(error.to_string().contains("driver is too old"), "{error}");
}
