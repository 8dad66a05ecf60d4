#[cfg(target_os = "linux")]
mod allocator;

// See build.rs. The library's users, Python among them, keep the shared HDF5.
#[cfg(hdf5_archive)]
#[link(name = "hdf5", kind = "static")]
unsafe extern "C" {}

fn main() -> std::process::ExitCode {
    besselwave::cli::main()
}
