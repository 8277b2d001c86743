//! Records in a [`LineMap`] which variant each part of an output belongs to.
//!
//! A variant is the outermost link of a segment's chain, as if it were a loop around the file.

use super::line_map::{Frame, LineMap, Link, LinkKind};

impl LineMap {
    /// Makes the whole map part of the variant `name`.
    pub(crate) fn put_in_variant(&mut self, name: &str) {
        let frames = self.segments.iter_mut().map(|segment| &mut segment.frame);
        for frame in frames.chain(self.links.iter_mut().map(|link| &mut link.from)) {
            frame.link += 1;
        }

        let kind = LinkKind::Variant(self.variants.len());
        self.links.insert(0, Link::new(Frame::default(), 0, kind));
        self.variants.push(name.to_owned());
    }

    /// The variant at the outer end of a frame's chain.
    pub(super) fn variant_of(&self, frame: Frame) -> Option<&str> {
        let mut number = frame.link;
        while let Some(link) = self.link(number) {
            if let LinkKind::Variant(index) = link.kind {
                return self.variants.get(index).map(String::as_str);
            }
            number = link.from.link.min(number - 1);
        }
        None
    }

    /// Adds the map of a text that starts at `offset` of this map's output.
    #[cfg(feature = "calls")]
    pub(crate) fn append(&mut self, other: &Self, offset: usize) {
        let mut sources = Vec::new();
        for source in &other.sources {
            let known = self.sources.iter().position(|known| known == source);
            sources.push(known.unwrap_or(self.sources.len()) as u32);
            if known.is_none() {
                self.sources.push(source.clone());
            }
        }

        let earlier_links = self.links.len() as u32;
        let moved_source = |source: u32| sources.get(source as usize).copied().unwrap_or(source);
        let moved = |frame: Frame| Frame {
            source: moved_source(frame.source),
            link: if frame.link == 0 { 0 } else { frame.link + earlier_links },
        };

        for link in &other.links {
            let kind = match link.kind {
                LinkKind::Variant(index) => LinkKind::Variant(index + self.variants.len()),
                LinkKind::Include | LinkKind::Iteration(_) => link.kind,
            };
            let row = link.row.map(|mut row| {
                row.file += self.data_files.len();
                row
            });
            self.links.push(Link { from: moved(link.from), kind, row, ..link.clone() });
        }
        for mut segment in other.segments.iter().copied() {
            segment.output += offset;
            segment.frame = moved(segment.frame);
            if let Some(rule) = &mut segment.rule {
                rule.source = moved_source(rule.source);
            }
            self.segments.push(segment);
        }
        self.variants.extend_from_slice(&other.variants);
        self.data_files.extend_from_slice(&other.data_files);
    }
}
