//! The system calls that the standard library lacks or spells differently on each platform. Those
//! that only tune or observe do nothing where they are missing.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::path::Path;

/// On Windows this moves the file's cursor. A debug build does so everywhere, so that the tests find
/// code that relies on its staying put.
#[cfg(unix)]
pub(crate) fn read_exact_at(mut file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    if cfg!(debug_assertions) {
        let _ = io::Seek::seek(&mut file, io::SeekFrom::Start(offset.saturating_add(buffer.len() as u64)));
    }
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(unix)]
pub(super) fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(windows)]
pub(crate) fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    let mut done = 0;
    while done < buffer.len() {
        match std::os::windows::fs::FileExt::seek_read(file, &mut buffer[done..], offset + done as u64)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            read => done += read,
        }
    }
    Ok(())
}

#[cfg(windows)]
pub(super) fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    let mut done = 0;
    while done < bytes.len() {
        match std::os::windows::fs::FileExt::seek_write(file, &bytes[done..], offset + done as u64)? {
            0 => return Err(io::ErrorKind::WriteZero.into()),
            written => done += written,
        }
    }
    Ok(())
}

/// On macOS `sync_all` asks the drive to empty its cache, which a network share refuses.
pub(super) fn sync(file: &File) -> io::Result<()> {
    let synced = file.sync_all();
    #[cfg(unix)]
    if let Some(code) = synced.as_ref().err().and_then(io::Error::raw_os_error)
        && [libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOTTY, libc::EINVAL].contains(&code)
    {
        // SAFETY: the descriptor is open for the length of the call, which touches none of our memory.
        let failed = unsafe { libc::fsync(std::os::fd::AsRawFd::as_raw_fd(file)) } != 0;
        return if failed { Err(io::Error::last_os_error()) } else { Ok(()) };
    }
    synced
}

/// Windows cannot sync a directory, and neither can some network file systems.
pub(super) fn sync_dir(directory: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    if cfg!(windows) {
        return Ok(());
    }
    match File::open(directory).and_then(|directory| sync(&directory)) {
        Err(error) if matches!(error.kind(), InvalidInput | Unsupported | PermissionDenied) => Ok(()),
        result => result,
    }
}

#[cfg(target_os = "linux")]
pub(super) fn is_in_ram(directory: &Path) -> bool {
    use std::os::fd::AsRawFd;
    const TMPFS: u32 = 0x0102_1994;
    const RAMFS: u32 = 0x8584_58f6;
    let Ok(directory) = File::open(directory) else { return false };
    // SAFETY: `statfs` is plain integers, for which zero is valid, and the call only writes into it.
    unsafe {
        let mut facts: libc::statfs = std::mem::zeroed();
        libc::fstatfs(directory.as_raw_fd(), &mut facts) == 0 && matches!(facts.f_type as u32, TMPFS | RAMFS)
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) fn is_in_ram(_: &Path) -> bool {
    false
}

/// The most memory that the process has held, in bytes.
#[cfg(unix)]
pub fn peak_memory() -> Option<u64> {
    // On Linux `getrusage` can report the peak of the parent that forked us.
    if let Ok(status) = std::fs::read_to_string("/proc/self/status") {
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
        return Some(line.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()? << 10);
    }
    // SAFETY: `rusage` is plain integers, for which zero is valid, and the call only writes into it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_SELF, &mut usage) == 0).then_some(usage)
    }?;
    Some((usage.ru_maxrss as u64) << if cfg!(target_vendor = "apple") { 0 } else { 10 })
}

/// The most memory that the process has held, which is not known on this system.
#[cfg(not(unix))]
pub fn peak_memory() -> Option<u64> {
    None
}

/// Asks for huge pages behind memory that is about to be filled whole and then read at random.
#[cfg(target_os = "linux")]
pub(crate) fn prefer_huge_pages<T>(memory: &mut [T]) {
    const HUGE: usize = 2 << 20;
    let start = memory.as_mut_ptr().cast::<u8>();
    let skip = start.align_offset(HUGE);
    let len = size_of_val(memory).saturating_sub(skip) / HUGE * HUGE;
    if len > 0 {
        // SAFETY: the range lies inside `memory`, and this advice changes none of its contents.
        unsafe { libc::madvise(start.add(skip).cast(), len, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn prefer_huge_pages<T>(_: &mut [T]) {}

/// Makes glibc return large buffers to the system when they are freed. Left alone it raises this
/// threshold as it goes, and one phase's freed buffers would count against the next one's budget.
pub fn return_freed_memory_promptly() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` only sets a parameter of the allocator, and may be called at any time.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 256 << 10);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 1 << 20);
    }
}

#[cfg(debug_assertions)]
pub(super) fn kill_self() -> ! {
    #[cfg(unix)]
    let _ = signal_hook::low_level::raise(signal_hook::consts::SIGKILL);
    std::process::abort()
}

/// Standard input as a file, so that one that was redirected from disk can be read by offset.
#[cfg(unix)]
pub(crate) fn stdin_file() -> Option<File> {
    use std::os::fd::AsFd;
    let file = File::from(io::stdin().as_fd().try_clone_to_owned().ok()?);
    // With a larger pipe, a decompressor upstream seldom waits for us.
    #[cfg(target_os = "linux")]
    // SAFETY: the descriptor is open, and the call touches none of our memory. It fails harmlessly on a file.
    unsafe {
        libc::fcntl(std::os::fd::AsRawFd::as_raw_fd(&file), libc::F_SETPIPE_SZ, 1 << 20);
    }
    Some(file)
}

#[cfg(not(unix))]
pub(crate) fn stdin_file() -> Option<File> {
    None
}

/// Whether the parent asked for a signal to be ignored, as `nohup` does.
#[cfg(unix)]
pub(crate) fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: `sigaction` is plain data, for which zero is valid, and with no new action the call only fills it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
