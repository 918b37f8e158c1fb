use std::io::Write;

use sevenz_rust2::encoder_options::Lzma2Options;
use sevenz_rust2::{ArchiveEntry, ArchiveWriter, EncoderConfiguration, EncoderMethod, SourceReader};

use super::probe::{as_file, read_all, unpack};
use super::*;
use crate::runtime::MIB;
use crate::{ByteSize, Resources};

pub(super) fn made_up_text(len: usize) -> Vec<u8> {
    let (mut random, mut text) = (fastrand::Rng::with_seed(7), Vec::new());
    while text.len() < len {
        let end = random.choice([" ", " ", "\n", "      "]).unwrap();
        let rarity = random.u32(1..5000);
        write!(text, "tag{}{end}", random.u32(..rarity)).unwrap();
    }
    text.truncate(len);
    text
}

fn refusal(packed: &[u8]) -> String {
    unpack(packed, 2).map(|plain| plain.len()).unwrap_err().to_string()
}

/// A pipe that gives a few bytes at a time.
struct Trickle(Cursor<Vec<u8>>, fastrand::Rng);

impl Read for Trickle {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.1.usize(1..9).min(out.len());
        self.0.read(&mut out[..len])
    }
}

fn as_pipe(bytes: &[u8]) -> Packed {
    Packed::Stream(Box::new(Trickle(Cursor::new(bytes.to_vec()), fastrand::Rng::with_seed(3))))
}

const STREAMS: [&str; 4] = ["zstd", "gzip", "bzip2", "xz"];

fn zstd_with_window(plain: &[u8], window_log: u32) -> Vec<u8> {
    let mut encoder = ::zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.include_checksum(true).and_then(|()| encoder.window_log(window_log)).unwrap();
    encoder.write_all(plain).unwrap();
    encoder.finish().unwrap()
}

fn pack(wrapper: &str, plain: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    match wrapper {
        "zstd" => return zstd_with_window(plain, 17),
        "gzip" => flate2::read::GzEncoder::new(plain, Default::default()).read_to_end(&mut packed),
        "bzip2" => {
            ::bzip2::read::BzEncoder::new(plain, ::bzip2::Compression::fast()).read_to_end(&mut packed)
        }
        _ => liblzma::read::XzEncoder::new(plain, 0).read_to_end(&mut packed),
    }
    .unwrap();
    packed
}

fn seven_zip(methods: Vec<EncoderConfiguration>, solid: bool, files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ArchiveWriter::new(Cursor::new(Vec::new())).unwrap();
    writer.set_content_methods(methods);
    if solid {
        let entries = files.iter().map(|(name, _)| ArchiveEntry::new_file(name)).collect();
        writer
            .push_archive_entries(entries, files.iter().map(|file| SourceReader::new(file.1)).collect())
            .unwrap();
    } else {
        for &(name, content) in files {
            writer.push_archive_entry(ArchiveEntry::new_file(name), Some(content)).unwrap();
        }
    }
    writer.finish().unwrap().into_inner()
}

fn seven_zip_methods() -> Vec<Vec<EncoderConfiguration>> {
    let lzma2 = || EncoderConfiguration::from(Lzma2Options::from_level(0));
    let others = [EncoderMethod::COPY, EncoderMethod::BZIP2, EncoderMethod::LZMA, EncoderMethod::PPMD];
    let mut methods = vec![vec![lzma2()], vec![lzma2(), EncoderMethod::BCJ_X86_FILTER.into()]];
    methods.extend(others.map(|method| vec![method.into()]));
    methods
}

#[test]
fn reads_every_stream_of_a_file_or_a_slow_pipe() {
    let plain = made_up_text(40_000);
    for wrapper in STREAMS {
        let packed = [&plain[..100], &[], &plain[100..]].map(|part| pack(wrapper, part)).concat();
        for packed in [as_file(&packed), as_pipe(&packed)] {
            let job = Job::for_test(2);
            let before = job.available();
            assert_eq!(read_all(&job, packed).unwrap(), (vec![wrapper], plain.clone()));
            assert_eq!(job.available(), before, "memory was not given back");
        }
    }
}

#[test]
fn many_frames_and_blocks_read_alike_on_any_threads_and_fail_when_cut_or_damaged() {
    let plain = made_up_text(3 * MIB);
    let mut xz = Vec::new();
    let blocks = liblzma::stream::MtStreamBuilder::new().preset(0).block_size(600_000).encoder().unwrap();
    liblzma::read::XzEncoder::new_stream(&plain[..], blocks).read_to_end(&mut xz).unwrap();
    let sized: Vec<u8> =
        plain.chunks(700_000).flat_map(|part| ::zstd::bulk::compress(part, 1).unwrap()).collect();
    let streamed: Vec<u8> = plain.chunks(90_000).flat_map(|part| pack("zstd", part)).collect();
    for packed in [&xz, &sized, &streamed] {
        for threads in [1, 3] {
            assert!(unpack(packed, threads).unwrap() == plain);
        }
        assert!(refusal(&packed[..packed.len() / 2]).contains("cut"));
    }
    for mut packed in [xz, streamed.clone()] {
        let at = packed.len() / 2;
        packed[at] ^= 1;
        assert!(refusal(&packed).contains("damaged"));
    }
    // The frame in the middle is too large for a thread.
    let vast = vec![b'x'; 9 * MIB];
    let mixed = [&streamed[..], &pack("zstd", &vast), &sized].concat();
    assert!(unpack(&mixed, 2).unwrap() == [&plain[..], &vast, &plain].concat());
}

#[test]
fn plain_data_passes_through() {
    for plain in [&b""[..], b"a", b"BZh9 is a name\n", b"PK 7z\n", &made_up_text(2000)] {
        for packed in [as_file(plain), as_pipe(plain)] {
            assert_eq!(read_all(&Job::for_test(1), packed).unwrap(), (vec![], plain.to_vec()));
        }
    }
}

#[test]
fn skips_skippable_frames_and_padding_but_not_other_data() {
    let skippable = b"\x50\x2A\x4D\x18\x04\0\0\0abcd";
    assert_eq!(unpack(&[skippable, &pack("zstd", b"a b")[..], skippable].concat(), 1).unwrap(), b"a b");
    for wrapper in ["gzip", "xz"] {
        assert_eq!(unpack(&[pack(wrapper, b"a b"), vec![0; 512]].concat(), 1).unwrap(), b"a b");
    }
    for wrapper in STREAMS {
        assert!(
            refusal(&[&pack(wrapper, b"a b\n")[..], b"c d e\n"].concat()).contains("something else follows")
        );
    }
}

#[test]
fn takes_off_nested_wrappers_up_to_a_limit() {
    let nested = STREAMS.iter().rfold(b"a b".to_vec(), |inner, wrapper| pack(wrapper, &inner));
    assert_eq!(read_all(&Job::for_test(2), as_pipe(&nested)).unwrap(), (STREAMS.to_vec(), b"a b".to_vec()));
    assert!(refusal(&pack("gzip", &nested)).contains("more than 4 times"));
}

#[test]
fn every_cut_fails_and_no_flipped_bit_changes_the_data() {
    let plain = made_up_text(150);
    let archives = seven_zip_methods().into_iter().map(|method| seven_zip(method, false, &[("a", &plain)]));
    for packed in STREAMS.map(|wrapper| pack(wrapper, &plain)).into_iter().chain(archives) {
        // Without its first bytes a wrapper is not known as one.
        for at in 6..packed.len() {
            let message = refusal(&packed[..at]);
            assert!(message.starts_with("made-up: ") && message.contains("cut short"), "{message}");
            let mut damaged = packed.clone();
            damaged[at] ^= 1 << (at % 8);
            match read_all(&Job::for_test(1), as_file(&damaged)) {
                Ok((wrappers, read)) => assert!(read == plain || wrappers.is_empty(), "byte {at}"),
                Err(error) => assert!(error.to_string().contains("made-up"), "{error}"),
            }
        }
    }
}

#[test]
fn a_window_counts_against_the_budget_as_it_fills() {
    let small = Job::new(&Resources::new().memory(ByteSize::mib(64))).unwrap();
    let drain = |packed: &[u8]| match open(&small, "made-up", as_file(packed))?.content {
        Content::Stream(mut stream) => io::copy(&mut stream, &mut io::sink()).at("read", "made-up"),
        Content::File { .. } => unreachable!(),
    };
    assert_eq!(drain(&zstd_with_window(b"a b", 27)).unwrap(), 3);
    let mut xz = pack("xz", b"a b");
    // Declares the 64 MiB dictionary of `xz -9`, which would take long to pack with.
    let filter = 12 + xz[12..].windows(2).position(|pair| pair == [0x21, 1]).unwrap();
    xz[filter + 2] = 28;
    let header = 12..12 + 4 * usize::from(xz[12]);
    let crc = crc32fast::hash(&xz[header.clone()]);
    xz[header.end..][..4].copy_from_slice(&crc.to_le_bytes());
    assert_eq!(drain(&xz).unwrap(), 3);
    let error = drain(&zstd_with_window(&vec![b'a'; 60 * MIB], 27)).unwrap_err().to_string();
    assert!(error.contains("too small for the 128M zstd window of made-up; use `memory = "), "{error}");
}

#[test]
fn names_the_wrappers_that_it_does_not_read() {
    assert!(refusal(&pack("gzip", b"Rar!\x1A\x07")).contains("RAR archive"));
    let archive = seven_zip(vec![EncoderMethod::COPY.into()], false, &[("a", b"a b")]);
    assert!(read_all(&Job::for_test(1), as_pipe(&archive)).unwrap_err().to_string().contains("7z x -so"));
}

#[test]
fn picks_posts_from_a_7z_of_any_method() {
    let (history, posts) = (made_up_text(9000), made_up_text(200_000));
    let files = [("PostHistory.xml", &history[..]), ("site/posts.XML", &posts), ("Tags.xml", b"<tags/>")];
    for methods in seven_zip_methods() {
        for solid in [false, true] {
            let archive = seven_zip(methods.clone(), solid, &files);
            assert!(read_all(&Job::for_test(2), as_file(&archive)).unwrap() == (vec!["7z"], posts.clone()));
        }
    }
}

#[test]
fn never_reads_the_other_blocks_of_a_7z() {
    let files = [("PostHistory.xml", &made_up_text(90_000)[..]), ("Posts.xml", b"<posts/>")];
    let mut archive = seven_zip(vec![Lzma2Options::from_level(0).into()], false, &files);
    archive[32..5000].fill(0xFF);
    assert_eq!(unpack(&archive, 2).unwrap(), b"<posts/>");
}

#[test]
fn a_7z_without_one_clear_file_lists_what_it_holds() {
    let archive = |names: &[&str]| {
        let files: Vec<_> = names.iter().map(|&name| (name, name.as_bytes())).collect();
        seven_zip(vec![EncoderMethod::COPY.into()], false, &files)
    };
    assert_eq!(unpack(&archive(&[".DS_Store", "baskets.txt"]), 1).unwrap(), b"baskets.txt");
    assert!(
        refusal(&archive(&["a.txt", "b.txt"])).contains("2 files and no Posts.xml (\"a.txt\", \"b.txt\")")
    );
    assert!(refusal(&archive(&["a/Posts.xml", "b/Posts.xml"])).contains("2 files called Posts.xml"));
    assert!(refusal(&archive(&[])).contains("holds no file"));
}
