//! How much memory and disk this process may still use, asked before anything large is allocated.

#[cfg(target_os = "linux")]
pub mod cores;
pub mod heap;
pub mod launcher;

use std::ffi::CString;
use std::fs;
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::OnceLock;

use crate::error::{Result, bail, ensure};
use crate::units;

/// Needs below this are granted without asking the system.
const SMALL_BYTES: f64 = 32e6;

/// Free memory in bytes, and what bounds it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FreeMemory {
    pub bytes: f64,
    pub bound: &'static str,
}

/// The tightest of the machine's free memory, the control group's limit and the address-space limits.
pub fn free_memory() -> FreeMemory {
    let left_under = |resource, key| Some(soft_limit(resource)? - own_bytes(key));
    let shared = shared_memory();
    tightest([
        (Some(shared.bytes), shared.bound),
        (left_under(libc::RLIMIT_AS, "VmSize:"), "under `ulimit -v`"),
        (left_under(libc::RLIMIT_DATA, "VmData:"), "under `ulimit -d`"),
    ])
}

/// What is free to all the processes of a job on this machine together.
fn shared_memory() -> FreeMemory {
    let available = value_of(&read("/proc/meminfo"), "MemAvailable:").map(|kilobytes| 1024.0 * kilobytes);
    tightest([
        (available.or_else(physical_memory), "on this machine"),
        (cgroup_free_memory(Path::new("/sys/fs/cgroup"), &read("/proc/self/cgroup")), "in this job or container"),
    ])
}

/// What is left of this process's equal share, if a launcher started others here. They all ask at the same moment, and
/// would each be granted the same memory. The share is fixed at the first asking, so what the others take is not
/// counted against it twice.
fn left_of_share(processes: usize) -> Option<f64> {
    static SHARE: OnceLock<f64> = OnceLock::new();
    let held = own_bytes("RssAnon:");
    (processes > 1).then(|| SHARE.get_or_init(|| shared_memory().bytes / processes as f64 + held) - held)
}

fn tightest<const N: usize>(bounds: [(Option<f64>, &'static str); N]) -> FreeMemory {
    let known = bounds.map(|(bytes, bound)| FreeMemory { bytes: bytes.unwrap_or(f64::INFINITY).max(0.0), bound });
    known.into_iter().min_by(|a, b| a.bytes.total_cmp(&b.bytes)).expect("the list is not empty")
}

fn read(path: &str) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

fn own_bytes(key: &str) -> f64 {
    1024.0 * value_of(&read("/proc/self/status"), key).unwrap_or(0.0)
}

/// glibc reserves 64 MB of address space for each thread's heap, which on a large machine is all of a `ulimit -v`.
/// Under such a limit, threads share heaps. Call it before starting any.
pub fn conserve_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(limit) = soft_limit(libc::RLIMIT_AS) {
        // SAFETY: mallopt only sets a number, and no other thread is allocating.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, (limit / 2e9).ceil() as libc::c_int) };
    }
}

/// Refuses with "`what` needs about 9 GB of memory, but 4 GB is free ...; `fix`".
pub fn require_memory(bytes: f64, what: &str, fix: &str) -> Result<()> {
    if bytes < SMALL_BYTES {
        return Ok(());
    }
    let free = free_memory();
    let (needed, left) = (units::bytes(bytes), units::bytes(free.bytes));
    ensure!(bytes <= free.bytes, "{what} needs about {needed} of memory, but {left} is free {}; {fix}", free.bound);
    let processes = launcher::processes_here(&launcher::variable);
    if let Some(share) = left_of_share(processes).filter(|&share| bytes > share) {
        let left = units::bytes(share.max(0.0));
        bail!(
            "{what} needs about {needed} of memory, but {left} is free for each of the {processes} processes on this \
             machine; start fewer on each machine, or {fix}"
        );
    }
    Ok(())
}

/// Refuses to write `bytes` at `path`, which need not exist yet, if its disk has less free space.
pub fn require_disk(path: &Path, bytes: f64, fix: &str) -> Result<()> {
    let absolute = std::path::absolute(path)?;
    let Some(free) = absolute.ancestors().find_map(free_disk) else { return Ok(()) };
    let (needed, left) = (units::bytes(bytes), units::bytes(free));
    ensure!(bytes <= free, "{}: needs about {needed} of disk space, but {left} is free; {fix}", path.display());
    Ok(())
}

/// Whether two paths, which need not exist yet, draw on the same free space.
pub fn on_one_disk(a: &Path, b: &Path) -> bool {
    let disk = |path| std::path::absolute(path).ok()?.ancestors().find_map(|path| Some(path.metadata().ok()?.dev()));
    disk(a) == disk(b)
}

fn free_disk(path: &Path) -> Option<f64> {
    let name = CString::new(path.as_os_str().as_bytes()).ok()?;
    let mut disk = MaybeUninit::<libc::statvfs>::uninit();
    // SAFETY: `name` ends in a nul, and `disk` is read only after statvfs has filled it.
    let disk = unsafe { (libc::statvfs(name.as_ptr(), disk.as_mut_ptr()) == 0).then(|| disk.assume_init())? };
    // Some network and user-space file systems report no size at all.
    Some(if disk.f_blocks == 0 { f64::INFINITY } else { disk.f_bavail as f64 * disk.f_frsize as f64 })
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
type Resource = libc::__rlimit_resource_t;
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
type Resource = libc::c_int;

fn soft_limit(resource: Resource) -> Option<f64> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: `limit` is a valid place for the answer.
    let known = unsafe { libc::getrlimit(resource, &mut limit) } == 0;
    (known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as f64)
}

fn physical_memory() -> Option<f64> {
    // SAFETY: sysconf only returns a number.
    let (pages, size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    (pages > 0).then_some(pages as f64 * size as f64)
}

/// The least free memory in any control group above this process, given the text of /proc/self/cgroup.
/// Cached file pages count as free, because the kernel drops them before it kills.
fn cgroup_free_memory(root: &Path, membership: &str) -> Option<f64> {
    let free_in = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, limit, usage, prefix) = match controllers {
            "" => (root.to_owned(), "memory.max", "memory.current", ""),
            "memory" => (root.join("memory"), "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
            _ => return None,
        };
        let free = |level: &Path| {
            let read = |name| fs::read_to_string(mount.join(level).join(name)).unwrap_or_default();
            let number = |name| read(name).trim().parse::<f64>().ok();
            let (limit, stat) = (number(limit)?, read("memory.stat"));
            let cached = |key| value_of(&stat, &format!("{prefix}{key}")).unwrap_or(0.0);
            Some(limit - (number(usage).unwrap_or(0.0) - cached("active_file") - cached("inactive_file")).max(0.0))
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(free).reduce(f64::min)
    };
    membership.lines().filter_map(free_in).reduce(f64::min)
}

/// The number after `key` in lines of "key number".
fn value_of(text: &str, key: &str) -> Option<f64> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        (words.next() == Some(key)).then(|| words.next()?.parse().ok())?
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn free(files: &[(&str, &str)], membership: &str) -> Option<f64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        cgroup_free_memory(root.path(), membership)
    }

    #[test]
    fn a_parent_group_bounds_its_children() {
        let files = [
            ("job/memory.max", "1000\n"),
            ("job/memory.current", "700\n"),
            ("job/memory.stat", "anon 200\ninactive_file 400\nactive_file 100\n"),
            ("job/step/memory.max", "max\n"),
        ];
        assert_eq!(free(&files, "0::/job/step\n"), Some(800.0));
        assert_eq!(free(&files, "0::/other\n"), None);
    }

    #[test]
    fn a_version_1_container_sees_its_limit_at_the_root() {
        let files = [("memory/memory.limit_in_bytes", "1000\n"), ("memory/memory.usage_in_bytes", "300\n")];
        assert_eq!(free(&files, "5:cpu,cpuacct:/box\n4:memory:/box\n"), Some(700.0));
    }
}
