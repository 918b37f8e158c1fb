//! Drives the real executable. All data here is made up.

#[cfg(unix)]
mod advice;
mod embed;
mod engine;
mod folders;
mod formats;
mod input;
mod lists;
mod nightly;
mod query;
mod stages;
mod support;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod systems;
mod visual;
