//! Bytes to text, in the encoding that a file declares or appears to have.

use std::sync::{Arc, OnceLock};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Input;
use super::foreign::refuse_other_formats;
use crate::error::Fault;
use crate::option_names::ENCODING;

const BLOCK_BYTES: usize = 256 << 10;
/// How much is looked at to tell an encoding.
const EVIDENCE_BYTES: usize = 64 << 10;

/// The legacy encoding that was guessed, if any. The guess may come late in a file.
pub type Guess = Arc<OnceLock<&'static Encoding>>;

pub fn warning_about_encoding(guess: &Guess) -> Option<String> {
    let name = guess.get()?.name();
    Some(format!("the text is not UTF-8 and is read as {name}; {ENCODING} names another"))
}

/// A stream of decoded text. Nothing is ever replaced: a byte that does not decode is an error.
pub struct Text {
    input: Input,
    block: Vec<u8>,
    filled: usize,
    input_ended: bool,
    finished: bool,
    decoder: Decoder,
    /// False while all has been ASCII, which fits every encoding that has no mark of its own.
    settled: bool,
    guess: Guess,
    /// What [`Text::peek`] has decoded, and the damage that it met.
    peeked: String,
    peeked_damage: Option<Fault>,
}

impl Text {
    /// A byte-order mark outranks `label`.
    pub fn new(input: Input, label: Option<&str>) -> Result<Text, Fault> {
        let stated = label.map(encoding_for).transpose()?;
        let mut text = Text {
            input,
            block: vec![0; BLOCK_BYTES],
            filled: 0,
            input_ended: false,
            finished: false,
            decoder: UTF_8.new_decoder(),
            settled: false,
            guess: Guess::default(),
            peeked: String::new(),
            peeked_damage: None,
        };
        text.fill_until(|start| start.len() >= 64 || start.contains(&b'\n'))?;
        let start = &text.block[..text.filled];
        refuse_other_formats(start)?;
        let marked = Encoding::for_bom(start).map(|(encoding, _)| encoding);
        let known = marked.or(stated).or_else(|| unmarked_utf16(start));
        text.settled = known.is_some();
        text.decoder = known.unwrap_or(UTF_8).new_decoder_with_bom_removal();
        Ok(text)
    }

    pub fn encoding(&self) -> &'static Encoding {
        self.decoder.encoding()
    }

    pub fn guess(&self) -> Guess {
        self.guess.clone()
    }

    /// Whether all of the text has been read.
    pub fn is_finished(&self) -> bool {
        self.finished && self.peeked.is_empty() && self.peeked_damage.is_none()
    }

    /// The start of the text, as much as is `enough`. It is still to be read.
    pub fn peek(&mut self, enough: impl Fn(&str) -> bool) -> &str {
        let mut start = std::mem::take(&mut self.peeked);
        while !self.finished && self.peeked_damage.is_none() && !enough(&start) {
            self.peeked_damage = self.decode_more(&mut start).err();
        }
        self.peeked = start;
        &self.peeked
    }

    /// Appends what has arrived. On an error, `text` ends where the damage starts.
    pub fn read_into(&mut self, text: &mut String) -> Result<(), Fault> {
        if self.peeked.is_empty() && self.peeked_damage.is_none() {
            return self.decode_more(text);
        }
        text.push_str(&std::mem::take(&mut self.peeked));
        self.peeked_damage.take().map_or(Ok(()), Err)
    }

    fn decode_more(&mut self, text: &mut String) -> Result<(), Fault> {
        self.fill_until(|block| !block.is_empty())?;
        if !self.settled && !self.block[..self.filled].is_ascii() {
            let ascii = Encoding::ascii_valid_up_to(&self.block[..self.filled]);
            let line =
                memchr::memrchr2(b'\n', b'\r', &self.block[..ascii]).map_or(0, |end| end + 1);
            // Decide with the first such line at the front, where it has room to be completed.
            let plain = line.max(ascii.saturating_sub(64));
            if plain > 0 {
                return self.decode(plain, text);
            }
            self.fill_until(|block| block[ascii..].contains(&b'\n'))?;
            self.settle();
        }
        self.decode(self.filled, text)
    }

    fn fill_until(&mut self, enough: impl Fn(&[u8]) -> bool) -> Result<(), Fault> {
        while !self.input_ended && self.filled < BLOCK_BYTES && !enough(&self.block[..self.filled])
        {
            let length = self.input.read(&mut self.block[self.filled..])?;
            self.filled += length;
            self.input_ended = length == 0;
        }
        Ok(())
    }

    fn settle(&mut self) {
        self.settled = true;
        let evidence = &self.block[..self.filled.min(EVIDENCE_BYTES)];
        if !is_mostly_utf8(evidence) {
            let encoding = self.guess.get_or_init(|| legacy_encoding(evidence));
            self.decoder = encoding.new_decoder_without_bom_handling();
        }
    }

    fn decode(&mut self, length: usize, text: &mut String) -> Result<(), Fault> {
        self.finished = self.input_ended && length == self.filled;
        let mut bytes = &self.block[..length];
        loop {
            text.reserve(bytes.len() + 16);
            let (result, read) =
                self.decoder.decode_to_string_without_replacement(bytes, text, self.finished);
            bytes = &bytes[read..];
            match result {
                DecoderResult::InputEmpty => break,
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(..) => {
                    return Err(Fault::new(format!(
                        "has bytes that are not {}; mend them, or name the file's encoding with \
                         {ENCODING}, such as {ENCODING} windows-1252",
                        self.encoding().name()
                    )));
                }
            }
        }
        self.block.copy_within(length..self.filled, 0);
        self.filled -= length;
        Ok(())
    }
}

/// The encoding that the user names.
pub fn encoding_for(label: &str) -> Result<&'static Encoding, Fault> {
    let spellings = [label.to_owned(), label.replace(['-', '_'], ""), label.replace("16", "-16")];
    let known =
        spellings.iter().find_map(|name| Encoding::for_label_no_replacement(name.as_bytes()));
    known.ok_or_else(|| {
        Fault::new(format!(
            "{ENCODING} {} is unknown; try utf-8, utf-16le, windows-1252, shift_jis or gbk",
            crate::printable::excerpt(label)
        ))
    })
}

/// Digits and separators in UTF-16 leave every other byte zero.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let start = &start[..start.len().min(EVIDENCE_BYTES)];
    let zeros = |first| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let stands_out = |many: usize, few: usize| many * 6 > start.len() && few * 4 < many;
    let even = zeros(0);
    let odd = zeros(1);
    stands_out(odd, even).then_some(UTF_16LE).or(stands_out(even, odd).then_some(UTF_16BE))
}

/// A stray byte in UTF-8 is damage to report, not a reason to garble all other letters.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let mut letters = 0;
    let mut strays = 0;
    for chunk in bytes.utf8_chunks() {
        letters += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
        strays += usize::from(!chunk.invalid().is_empty());
    }
    letters >= strays
}

/// The likeliest encoding of text that is not UTF-8.
pub fn legacy_encoding(bytes: &[u8]) -> &'static Encoding {
    // A few lone accents are too little for statistics, and most often Western.
    let few = bytes.iter().filter(|byte| !byte.is_ascii()).count() < 32;
    if few && bytes.split(u8::is_ascii).all(|run| run.len() <= 2) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, false);
    detector.guess(None, Utf8Detection::Deny)
}
