//! LZMA2 on several threads. 7-Zip resets the dictionary every four dictionaries' worth of data when
//! it packs on several threads itself, and each segment between resets decodes on its own.

use std::fs::File;
use std::io::{Cursor, Read};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::lzma;
use super::segments::{self, Segment};
use crate::Result;
use crate::error::IoContext;
use crate::runtime::parallel::{InOrder, Stop};
use crate::runtime::{KIB, MIB, Reservation, lock, os};
use crate::unpack::feed::Origin;
use crate::unpack::{Decode, xz};

const BUFFER: usize = 512 * KIB;
const PACKED_BUFFER: usize = 64 * KIB;
/// Data that has not reset by then is taken to have no resets.
const LONGEST_SEGMENT: u64 = 1 << 30;

/// How a block will be spread over threads.
pub(super) struct Threading {
    dictionary: u32,
    workers: usize,
    buffers: usize,
}

impl Threading {
    /// `None` if one thread is as good: there are no resets, or no room to work ahead.
    pub(super) fn new(
        origin: &Origin,
        file: &File,
        packed: &Range<u64>,
        dictionary: u32,
        size: u64,
    ) -> Option<Self> {
        // A segment is large, so this takes more than other decoders do, while the parsers have enough.
        let available = origin.job.available();
        let room = origin.share().max((available / 3 * 2).min(available.saturating_sub(48 * MIB)));
        let first = segments::first(origin, file, packed, LONGEST_SEGMENT).ok()??;
        let (dictionary, segment) = (lzma::fitted(dictionary, size), first.size as usize);
        // A further thread is worth its dictionary if it can work a tenth of a segment ahead.
        let least = |workers: usize| Self::memory(dictionary, workers, 0) + (workers - 1) * segment / 10;
        let workers = origin.job.threads_within(room, least).min(size.div_ceil(first.size) as usize);
        if workers < 2 || first.size > LONGEST_SEGMENT {
            return None;
        }
        let wanted = (workers - 1) * segment.div_ceil(BUFFER) + workers;
        let buffers = wanted.min((room - Self::memory(dictionary, workers, 0)) / BUFFER);
        Some(Self { dictionary, workers, buffers })
    }

    fn memory(dictionary: u32, workers: usize, buffers: usize) -> usize {
        let worker = (dictionary as usize).saturating_add(2 * PACKED_BUFFER + BUFFER);
        worker.saturating_mul(workers).saturating_add((buffers + InOrder::<()>::EXTRA + 1) * BUFFER)
    }
}

struct Shared {
    origin: Origin,
    file: File,
    consumed: Arc<AtomicU64>,
    /// The number of the first segment that no worker has claimed, and the bytes from there on.
    /// `None` after the end or a fault.
    rest: Mutex<Option<(u64, Range<u64>)>>,
    /// Each segment is a task. An empty buffer marks the end.
    output: InOrder<Result<Vec<u8>>>,
    spare: (Sender<Vec<u8>>, Receiver<Vec<u8>>),
    stop: Stop,
}

pub(super) struct Parallel {
    shared: Arc<Shared>,
    workers: Vec<JoinHandle<()>>,
    buffer: Cursor<Vec<u8>>,
    _memory: Reservation,
}

impl Parallel {
    /// `None` if the system gives no thread.
    pub(super) fn new(
        origin: &Origin,
        file: &File,
        packed: Range<u64>,
        Threading { dictionary, workers, buffers }: Threading,
        consumed: &Arc<AtomicU64>,
    ) -> Result<Option<Self>> {
        let _memory = origin.reserve(Threading::memory(dictionary, workers, buffers))?;
        let decoder = |_| xz::RawDecoder::lzma2(dictionary).map_err(|fault| fault.near(origin, packed.start));
        let decoders = (0..workers).map(decoder).collect::<Result<Vec<_>>>()?;
        let stop = Stop::default();
        let shared = Arc::new(Shared {
            origin: origin.clone(),
            file: file.try_clone().at("read", &*origin.name)?,
            consumed: Arc::clone(consumed),
            rest: Mutex::new(Some((0, packed))),
            output: InOrder::new(buffers, &stop),
            spare: unbounded(),
            stop,
        });
        let spawn = |decoder| {
            let worker = Worker { shared: Arc::clone(&shared), decoder, packed: vec![0; PACKED_BUFFER] };
            thread::Builder::new().spawn(move || worker.shared.stop.clone().guard(|| worker.run())).ok()
        };
        let workers: Vec<_> = decoders.into_iter().map_while(spawn).collect();
        Ok((!workers.is_empty()).then(|| Self { workers, shared, buffer: Cursor::default(), _memory }))
    }
}

impl Decode for Parallel {
    fn decode(&mut self, out: &mut [u8]) -> Result<usize> {
        if self.buffer.position() == self.buffer.get_ref().len() as u64 {
            drop(self.shared.spare.0.send(std::mem::take(&mut self.buffer).into_inner()));
            self.buffer = Cursor::new(self.shared.output.take().expect("a worker has panicked")?);
        }
        Ok(self.buffer.read(out).expect("reading memory cannot fail"))
    }
}

impl Drop for Parallel {
    fn drop(&mut self) {
        self.shared.stop.set();
        self.workers.drain(..).for_each(|worker| drop(worker.join()));
    }
}

/// One decoder serves all of a worker's segments, since each starts with a reset.
struct Worker {
    shared: Arc<Shared>,
    decoder: xz::RawDecoder,
    packed: Vec<u8>,
}

impl Worker {
    fn run(mut self) {
        while let Some((number, segment)) = self.claim() {
            let end = match segment.map(|segment| segment.map(|segment| self.decode(number, segment))) {
                Ok(Some(Ok(true))) => continue,
                Err(error) | Ok(Some(Err(error))) => Err(error),
                Ok(_) => Ok(Vec::new()),
            };
            self.shared.output.put(number, end, true);
            return;
        }
    }

    fn claim(&self) -> Option<(u64, Result<Option<Segment>>)> {
        let Shared { origin, file, rest, .. } = &*self.shared;
        let mut rest = lock(rest);
        let (number, range) = rest.take()?;
        let segment = segments::first(origin, file, &range, u64::MAX);
        if let Ok(Some(segment)) = &segment {
            *rest = Some((number + 1, segment.packed.end..range.end));
        }
        Some((number, segment))
    }

    /// False if the reader has gone.
    fn decode(&mut self, number: u64, Segment { mut packed, mut size }: Segment) -> Result<bool> {
        let Shared { origin, file, consumed, output, spare, .. } = &*self.shared;
        let mut unread = 0..0;
        while size > 0 {
            let mut buffer = spare.1.try_recv().unwrap_or_default();
            buffer.resize(size.min(BUFFER as u64) as usize, 0);
            size -= buffer.len() as u64;
            let mut filled = 0;
            // The decoder must read the segment's last bytes too, or the next would start in the wrong place.
            while filled < buffer.len() || (size == 0 && !(unread.is_empty() && packed.is_empty())) {
                if unread.is_empty() {
                    unread = 0..(packed.end - packed.start).min(PACKED_BUFFER as u64) as usize;
                    os::read_exact_at(file, &mut self.packed[unread.clone()], packed.start)
                        .at("read", &*origin.name)?;
                    packed.start += unread.end as u64;
                    consumed.fetch_add(unread.end as u64, Relaxed);
                }
                let offset = packed.start - unread.len() as u64;
                let step = self
                    .decoder
                    .step(&self.packed[unread.clone()], &mut buffer[filled..])
                    .map_err(|fault| fault.near(origin, offset))?;
                if step.read + step.written == 0 {
                    return Err(origin.damaged(offset, "a chunk has the wrong size"));
                }
                (unread.start, filled) = (unread.start + step.read, filled + step.written);
            }
            if !output.put(number, Ok(buffer), size == 0) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use liblzma::stream::{Action, Filters, LzmaOptions, Stream};

    use super::*;
    use crate::runtime::Job;
    use crate::unpack::Wrapper;
    use crate::unpack::tests::made_up_text;

    const DICTIONARY: u32 = 1 << 16;

    /// Raw LZMA2 with a reset before each part.
    fn pack(parts: &[Vec<u8>]) -> Vec<u8> {
        let (mut packed, mut options) = (Vec::new(), LzmaOptions::new_preset(0).unwrap());
        for part in parts {
            let mut encoder =
                Stream::new_raw_encoder(Filters::new().lzma2(options.dict_size(DICTIONARY))).unwrap();
            packed.pop();
            packed.reserve(2 * part.len() + 100);
            encoder.process_vec(part, &mut packed, Action::Finish).unwrap();
        }
        packed
    }

    fn stored(packed: &[u8]) -> (Origin, File, Range<u64>) {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(packed).unwrap();
        let origin = Origin { job: Job::for_test(3), name: "made-up".into(), wrapper: Wrapper::SevenZip };
        (origin, file, 0..packed.len() as u64)
    }

    fn start(packed: &[u8], workers: usize, buffers: usize) -> impl Read + use<> {
        let ((origin, file, range), threading) =
            (stored(packed), Threading { dictionary: DICTIONARY, workers, buffers });
        Parallel::new(&origin, &file, range, threading, &Arc::default()).unwrap().unwrap().into_stream()
    }

    #[test]
    fn any_pool_gives_the_segments_in_order() {
        let mut random = fastrand::Rng::with_seed(1);
        let noise = Vec::from_iter(std::iter::repeat_with(|| random.u8(..)).take(100_000));
        let long = |byte| vec![byte; 5 * BUFFER];
        let parts = [made_up_text(300_000), long(1), noise, b"x".to_vec(), long(2), long(3), made_up_text(9)];
        let packed = pack(&parts);
        for (workers, buffers) in [(2, 0), (2, 3), (4, 1), (3, 100)] {
            let mut plain = Vec::new();
            start(&packed, workers, buffers).read_to_end(&mut plain).unwrap();
            assert!(plain == parts.concat());
            // Dropping it early must not hang.
            start(&packed, workers, buffers).read_exact(&mut [0]).unwrap();
        }
    }

    #[test]
    fn cuts_fail_and_damage_never_hangs() {
        let packed = pack(&[made_up_text(200), made_up_text(300), made_up_text(100)]);
        for at in 0..packed.len() {
            assert!(start(&packed[..at], 2, 1).read_to_end(&mut Vec::new()).is_err());
            let mut damaged = packed.clone();
            damaged[at] ^= 1 << (at % 8);
            if let Err(error) = start(&damaged, 2, 1).read_to_end(&mut Vec::new()) {
                assert!(error.to_string().starts_with("made-up: the 7z data is damaged"), "{error}");
            }
        }
    }

    #[test]
    fn plans_threads_only_for_resets_and_room() {
        let workers = |parts: &[Vec<u8>], dictionary, size| {
            let (origin, file, range) = stored(&pack(parts));
            Threading::new(&origin, &file, &range, dictionary, size).map(|threading| threading.workers)
        };
        let parts = vec![made_up_text(1000); 5];
        assert_eq!(workers(&parts, DICTIONARY, 5000), Some(3));
        assert_eq!(workers(&parts[..1], DICTIONARY, 1000), None);
        assert_eq!(workers(&parts, 32 << 20, 1 << 40), Some(2));
        assert_eq!(workers(&parts, 64 << 20, 1 << 40), None);
    }
}
