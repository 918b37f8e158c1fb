//! Cuts a file into pieces: a file of lines at any byte, and Parquet between row groups, of which only the
//! wanted columns are fetched.

use std::fs::File;

use serde::Serialize;

use crate::Result;
use crate::error::IoContext;
use crate::input::collect::Collection;
use crate::input::detect::{self, Detector};
use crate::input::formats::{self, Division, InputPart};
use crate::input::options::Format;
use crate::input::remembered::Layouts;
use crate::input::settings::ReadSettings;
use crate::input::source::Input;
use crate::input::text::blocks::BLOCK_BYTES;
use crate::input::text::{SAMPLE_BYTES, Sampled, line_end};
use crate::runtime::{Job, os};
use crate::unpack::Content;

/// A row is about as much work as this many bytes of `lines`, however well it compresses.
const ROW_BYTES: u64 = 32;
/// A gap shorter than this is fetched, to save a request.
const SMALL_GAP: u64 = 64 << 10;

/// How to go about a large file.
#[derive(Debug, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Split {
    Whole,
    /// Ask again, with a copy that holds these bytes too.
    Needs(Vec<(u64, u64)>),
    Pieces(Vec<Cut>),
}

#[derive(Debug, Serialize)]
pub(crate) struct Cut {
    span: (u64, u64),
    /// The bytes that its copy must hold. Each range runs on to the next line feed.
    ranges: Vec<(u64, u64)>,
}

/// `held` are the bytes that the sparse copy `input` has.
pub fn split(
    job: &Job,
    settings: &ReadSettings,
    input: &Input,
    held: &[(u64, u64)],
    piece_bytes: u64,
) -> Result<Split> {
    let (name, content) = (input.name(), input.open(job)?.content);
    let Content::File { len, .. } = content else { return Ok(Split::Whole) };
    let input = Sampled::new(&name, content, Vec::new())?;
    if detect::is_parquet(settings, &input.sample) {
        return split_groups(job, settings, &name, input.into_file(job, &name)?, held, piece_bytes);
    }
    let (input, _) = input.decode(&name, settings.encoding)?;
    let all = Collection::new(job, settings, &|_, _| Ok(()))?;
    let detected = Detector::new(&all, &Layouts::new(), &name).text(&input.sample, input.complete);
    let is_rewritten = !matches!(detect::rewriting(settings, &input.sample, input.complete), Ok(None));
    if !detected.is_ok_and(|detected| detected.format == Format::Lines)
        || is_rewritten
        || matches!(input.content, Content::Stream(_))
        || line_end(&input.sample) != b'\n'
    {
        return Ok(Split::Whole);
    }
    // Cuts fall between blocks, so that the pieces' hashes add up to the file's.
    let size = len.div_ceil(len.div_ceil(piece_bytes).max(1)).max(1).next_multiple_of(BLOCK_BYTES as u64);
    let piece = |start: u64| {
        let end = len.min(start + size);
        let ranges = vec![(0, len.min(SAMPLE_BYTES as u64)), (start.saturating_sub(1), end)];
        Cut { span: (start, end), ranges }
    };
    Ok(Split::Pieces((0..len.div_ceil(size)).map(|number| piece(number * size)).collect()))
}

fn split_groups(
    job: &Job,
    settings: &ReadSettings,
    name: &str,
    (file, len): (File, u64),
    held: &[(u64, u64)],
    piece_bytes: u64,
) -> Result<Split> {
    let holds = |ranges: &[(u64, u64)]| {
        ranges.iter().all(|&(start, end)| held.iter().any(|held| held.0 <= start && end <= held.1))
    };
    let mut tail = [0; 8];
    os::read_exact_at(&file, &mut tail[..len.min(8) as usize], len.saturating_sub(8)).at("read", name)?;
    let [a, b, c, d, b'P', b'A', b'R', b'1'] = tail else { return Ok(Split::Whole) };
    // Every piece needs the start for detection, and the end for the footer and the hash.
    let end = (u64::from(u32::from_le_bytes([a, b, c, d])) + 8).max(BLOCK_BYTES as u64);
    let mut shared = vec![(0, len.min(SAMPLE_BYTES as u64)), (len.saturating_sub(end), len)];
    if !holds(&shared) {
        return Ok(Split::Needs(shared));
    }
    let (syntax, choice, wanted) = detect::open_parquet(job, settings, name, (file, len), &mut Vec::new())?;
    let Division::Groups { groups: groups @ [_, ..], .. } = syntax.division() else {
        return Ok(Split::Whole);
    };
    let all = groups.len();
    let bytes = |group: usize| groups[group].ranges.iter().map(|(start, end)| end - start).sum::<u64>();
    let ranges =
        |run: std::ops::Range<usize>| groups[run].iter().flat_map(|group| group.ranges.iter().copied());
    // The groups from `first` on that come to `enough`.
    let run = |first: usize, enough: u64, weight: &dyn Fn(usize) -> u64| {
        let sums = (first..all).scan(0, |sum, group| Some(std::mem::replace(sum, *sum + weight(group))));
        first..first + sums.take_while(|&before| before < enough).count()
    };
    let held = groups.iter().take_while(|group| holds(&group.ranges)).count();
    let (_, sampled) = formats::sample(&*syntax, &choice, (0..held).map(InputPart::group));
    let Some(sampled) = sampled.or((held == all).then_some(all)) else {
        // Asking for twice as much each time keeps the rounds few.
        let more = run(held, (0..held).map(bytes).sum::<u64>() + SAMPLE_BYTES as u64, &bytes);
        return Ok(Split::Needs(joined(ranges(more).collect())));
    };
    shared.extend(ranges(0..sampled));
    let weight = |group: usize| bytes(group).max(ROW_BYTES.saturating_mul(groups[group].rows));
    let (mut cuts, mut first) = (Vec::new(), 0);
    while first < all {
        let own = if wanted.is_long() { 0..all } else { run(first, piece_bytes, &weight) };
        first = own.end;
        let span = (own.start as u64, own.end as u64);
        cuts.push(Cut { span, ranges: joined(shared.iter().copied().chain(ranges(own)).collect()) });
    }
    Ok(Split::Pieces(cuts))
}

fn joined(mut ranges: Vec<(u64, u64)>) -> Vec<(u64, u64)> {
    ranges.sort_unstable();
    ranges.dedup_by(|next, kept| {
        let near = next.0 <= kept.1 + SMALL_GAP;
        if near {
            kept.1 = kept.1.max(next.1);
        }
        near
    });
    ranges
}
