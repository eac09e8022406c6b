//! Compiles the kernels with NVRTC and prints their PTX. `scripts/ptx.sh` runs it.
//!
//! It fails on any warning, and if a kernel's machine code for one of the architectures uses local memory.
#![allow(unsafe_code)]

use std::error::Error;
use std::ffi::{CString, c_char};

use cudarc::nvrtc::{result, sys};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../kernels/cuda");
const ARCHITECTURES: [&str; 3] = ["sm_70", "sm_80", "sm_90"];
const NO_SPILLS: &str = "0 bytes stack frame, 0 bytes spill stores, 0 bytes spill loads";

/// Returns the PTX and the log.
fn compile(options: &[&str]) -> Result<[String; 2], Box<dyn Error>> {
    let source = CString::new(std::fs::read(format!("{FOLDER}/kernels.cu"))?)?;
    let include = format!("--include-path={FOLDER}");
    // Kernels compare a cost with itself computed again, so no copy may be fused and another not.
    let options = [&["--std=c++17", "--fmad=false", &include], options].concat();
    let program = result::create_program(&source, Some(c"kernels.cu"))?;
    let text = |bytes: Vec<c_char>| -> String {
        let bytes = bytes.into_iter().map(|byte| char::from(byte as u8));
        bytes.take_while(|&byte| byte != '\0').collect()
    };
    // SAFETY: the program was just made and is never destroyed, and its source outlives these calls.
    unsafe {
        let status = result::compile_program(program, &options);
        let log = text(result::get_program_log(program)?);
        status.map_err(|error| format!("{error}\n{log}"))?;
        Ok([text(result::get_ptx(program)?), log])
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    // SAFETY: this runs the initialisers of NVRTC's library, which is made to be loaded.
    if !unsafe { sys::is_culib_present() } {
        return Err("NVRTC was not found; use scripts/ptx.sh".into());
    }
    let [ptx, log] = compile(&["--gpu-architecture=compute_70"])?;
    if !log.trim().is_empty() {
        return Err(log.into());
    }
    for architecture in ARCHITECTURES {
        let target = format!("--gpu-architecture={architecture}");
        let [_, log] = compile(&[&target, "--ptxas-options=--verbose"])?;
        let count = |text: &str| log.matches(text).count();
        let is_clean = count(NO_SPILLS) == count("stack frame") && count("warning") == 0;
        if !is_clean || count(NO_SPILLS) < ptx.matches(".entry ").count() {
            return Err(format!("{architecture} has warnings or spills:\n{log}").into());
        }
        let registers = log
            .split("Used ")
            .filter_map(|rest| rest.split(' ').next()?.parse::<u32>().ok());
        eprintln!(
            "{architecture}: no spills, at most {} registers",
            registers.max().unwrap_or(0)
        );
    }
    println!("{}", ptx.trim_end());
    Ok(())
}

fn main() -> std::process::ExitCode {
    u8::from(run().inspect_err(|error| eprintln!("{error}")).is_err()).into()
}
