//! What the targets share.

use std::io::{Cursor, Write};
use std::sync::Once;

use inverq_formats::{ReadOptions, Source};
use zip::write::SimpleFileOptions;

/// Reads a file that starts with `magic`, to its end or its first error. The bits of the input's
/// first two bytes choose the options, and the other bytes are the rest of the file.
pub fn read(magic: &[u8], input: &[u8]) {
    let Some((&flags, rest)) = input.split_first_chunk() else { return };
    read_file(flags, [magic, rest].concat());
}

/// Reads a zip archive of the input's parts, so that the fuzzer need not get checksums right.
///
/// After the two bytes of options come a name and a content in turns, with `SEPARATOR` between all.
pub fn read_zipped(input: &[u8]) {
    const SEPARATOR: &[u8] = b"\n--\n";
    let Some((&flags, mut rest)) = input.split_first_chunk() else { return };
    let mut parts = Vec::new();
    while let Some(end) = rest.windows(SEPARATOR.len()).position(|bytes| bytes == SEPARATOR) {
        parts.push(&rest[..end]);
        rest = &rest[end + SEPARATOR.len()..];
    }
    parts.push(rest);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for [name, content] in parts.as_chunks().0 {
        if archive.start_file(String::from_utf8_lossy(name), stored).is_ok() {
            archive.write_all(content).expect("memory can be written");
        }
    }
    read_file(flags, archive.finish().expect("memory can be written").into_inner());
}

fn read_file(flags: [u8; 2], bytes: Vec<u8>) {
    // libFuzzer's hook aborts on any panic, also on those of other crates that become errors.
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let abort = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let is_ours =
                panic.location().is_some_and(|place| place.file().contains("crates/formats"));
            if is_ours || !inverq_formats::is_catching_panics() {
                abort(panic);
            }
        }));
    });
    let is_set = |bit: u8| u16::from_le_bytes(flags) >> bit & 1 == 1;
    let options = ReadOptions {
        skip_invalid: is_set(0),
        geo: is_set(1),
        header: is_set(2).then_some(is_set(3)),
        decimal: is_set(4).then_some(if is_set(3) { ',' } else { '.' }),
        keep: is_set(5).then(|| "2".into()).into_iter().collect(),
        id: is_set(6).then(|| "1".into()),
        columns: is_set(7).then(|| vec!["3".into(), "2".into()]),
        centroids: is_set(8),
        quote: is_set(9).then(|| if is_set(3) { "none" } else { "'" }.into()),
        escape: is_set(10).then_some('\\'),
        sheet: is_set(11).then(|| "1".into()),
        layer: is_set(11).then(|| "1".into()),
        ..ReadOptions::default()
    };
    let Ok(mut source) = Source::from_bytes("input", bytes, &options) else {
        return;
    };
    let dimensions = source.layout().coordinates.len();
    let kept = source.layout().kept.len();
    let check = |object: inverq_formats::Incoming<'_>| {
        assert_eq!((object.position.len(), object.kept.len()), (dimensions, kept));
        assert!(object.position.iter().all(|x| x.abs() <= 1e150));
        Ok(())
    };
    _ = source.for_each(0, |_| Ok(()), check);
}
