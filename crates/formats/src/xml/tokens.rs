//! XML as a stream of tags and text, within limits.
//!
//! `quick-xml` opens no file and expands no entity, so a document can neither reach outside itself
//! nor grow. This adds bounds on the depth and on the size of what is held at once.

use std::io::{self, BufRead, Read};

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};

use crate::error::Fault;
use crate::limits::{MAX_NESTING, MAX_ROW_BYTES, MAX_ROW_ELEMENTS, MIB};
use crate::printable::{excerpt, printable};

/// An element. Names are without their prefixes.
#[derive(Default)]
pub struct Element {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    /// The text directly inside it.
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn children_named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child<'a>(&'a self, name: &'a str) -> Option<&'a Element> {
        self.children_named(name).next()
    }
}

pub enum Token {
    /// An element that opens here. Its content is still to be read.
    Start(Element),
    End,
    Text(String),
}

/// A document that is being read.
pub struct Tokens<R> {
    reader: quick_xml::Reader<Bounded<R>>,
    buffer: Vec<u8>,
    depth: usize,
}

impl<R: BufRead> Tokens<R> {
    /// `source` is in UTF-8.
    pub fn new(source: R) -> Self {
        let mut reader = quick_xml::Reader::from_reader(Bounded { source, held: 0, line: 1 });
        reader.config_mut().expand_empty_elements = true;
        reader.config_mut().allow_dangling_amp = true;
        Tokens { reader, buffer: Vec::new(), depth: 0 }
    }

    /// The line on which the last token ends.
    pub fn line(&self) -> u64 {
        self.reader.get_ref().line
    }

    /// The next token, or `None` at the end of the document.
    pub fn next(&mut self) -> Result<Option<Token>, Fault> {
        self.reader.get_mut().held = 0;
        self.read_token().map_err(|fault| fault.at(self.line()))
    }

    /// Reads all that is inside the element that has just started.
    pub fn read_content(&mut self, element: Element) -> Result<Element, Fault> {
        let mut ancestors = Vec::new();
        let mut current = element;
        for _ in 0..2 * MAX_ROW_ELEMENTS {
            match self.read_token().map_err(|fault| fault.at(self.line()))? {
                Some(Token::Start(child)) => ancestors.push(std::mem::replace(&mut current, child)),
                Some(Token::Text(text)) => current.text.push_str(&text),
                Some(Token::End) | None => {
                    let Some(parent) = ancestors.pop() else { return Ok(current) };
                    let child = std::mem::replace(&mut current, parent);
                    current.children.push(child);
                }
            }
        }
        let message = format!("a row has more than {MAX_ROW_ELEMENTS} XML elements, the limit");
        Err(Fault::new(message).at(self.line()))
    }

    fn read_token(&mut self) -> Result<Option<Token>, Fault> {
        loop {
            self.buffer.clear();
            let token = match self.reader.read_event_into(&mut self.buffer).map_err(damaged)? {
                Event::Start(_) if self.depth == MAX_NESTING => {
                    return Err(Fault::new(format!(
                        "the XML is nested deeper than {MAX_NESTING} levels"
                    )));
                }
                Event::Start(tag) => {
                    self.depth += 1;
                    Token::Start(element(&tag)?)
                }
                Event::End(_) => {
                    self.depth = self.depth.saturating_sub(1);
                    Token::End
                }
                Event::Text(text) => Token::Text(text.xml10_content().into_owned()),
                Event::CData(text) => Token::Text(text.xml10_content().into_owned()),
                Event::GeneralRef(reference) => Token::Text(resolve(&reference)?),
                Event::Eof if self.depth > 0 => {
                    return Err(Fault::new("the XML ends inside an element; it is cut short"));
                }
                Event::Eof => return Ok(None),
                _ => continue,
            };
            return Ok(Some(token));
        }
    }
}

fn element(tag: &BytesStart<'_>) -> Result<Element, Fault> {
    let mut attributes = Vec::new();
    // Looking for repeated attributes would take quadratic time.
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| damaged(error.into()))?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(damaged)?;
        attributes.push((attribute.key.local_name().as_ref().to_owned(), value.into_owned()));
    }
    Ok(Element { name: tag.local_name().as_ref().to_owned(), attributes, ..Element::default() })
}

/// The text of a character reference, or of one of the five entities that XML itself defines.
fn resolve(reference: &BytesRef<'_>) -> Result<String, Fault> {
    if let Some(character) = reference.resolve_char_ref().map_err(damaged)? {
        return Ok(character.into());
    }
    let name: &str = reference;
    resolve_xml_entity(name).map(str::to_owned).ok_or_else(|| {
        let name = excerpt(name);
        Fault::new(format!(
            "the XML uses the entity {name}, and entities are never loaded or expanded"
        ))
    })
}

fn damaged(error: quick_xml::Error) -> Fault {
    let detail = match error {
        quick_xml::Error::Io(shared) => match std::sync::Arc::try_unwrap(shared) {
            Ok(error) => return error.into(),
            Err(shared) => shared.to_string(),
        },
        other => other.to_string(),
    };
    let detail: String = detail.chars().take(200).collect();
    Fault::new(format!("the XML is damaged: {}", printable(&detail)))
}

/// Counts lines, and fails once too many bytes have been read for one token or row.
struct Bounded<R> {
    source: R,
    held: usize,
    line: u64,
}

impl<R: BufRead> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

impl<R: BufRead> BufRead for Bounded<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.held > MAX_ROW_BYTES {
            let limit = MAX_ROW_BYTES / MIB;
            return Err(
                Fault::new(format!("an XML element is over the limit of {limit} MiB")).into()
            );
        }
        self.source.fill_buf()
    }

    fn consume(&mut self, length: usize) {
        if length > 0
            && let Ok(buffer) = self.source.fill_buf()
        {
            self.line += memchr::memchr_iter(b'\n', &buffer[..length]).count() as u64;
        }
        self.held += length;
        self.source.consume(length);
    }
}
