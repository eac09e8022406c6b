//! Compiles the stand-in for the driver, and one that is too old to have most functions.

use std::env;
use std::error::Error;
use std::path::Path;
use std::process::Command;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=stand_in");
    println!("cargo::rerun-if-changed=../../kernels/cuda");
    let compiler = env::var("CXX").unwrap_or("c++".into());
    for (name, options) in [
        ("current", ["-O2", "-Wall", "-Wextra"]),
        ("ancient", ["-O0", "-w", "-DANCIENT"]),
    ] {
        let folder = Path::new(&env::var("OUT_DIR")?).join(name);
        std::fs::create_dir_all(&folder)?;
        let status = Command::new(&compiler)
            .args(["-std=c++17", "-shared", "-fPIC", "-ffp-contract=off"])
            .args(options)
            .args([
                "-Werror",
                "-Wno-unknown-pragmas",
                "-fvisibility-inlines-hidden",
            ])
            // A fortified longjmp refuses to change stacks.
            .args(["-U_FORTIFY_SOURCE", "-fcf-protection=none"])
            .args(["-Wl,-soname,libcuda.so", "-Wl,-Bsymbolic"])
            .args(["-I../../kernels/cuda", "stand_in/driver.cpp", "-o"])
            .arg(folder.join("libcuda.so"))
            .status()
            .map_err(|error| format!("cannot run {compiler}: {error}"))?;
        if !status.success() {
            return Err("the stand-in does not compile".into());
        }
    }
    Ok(())
}
