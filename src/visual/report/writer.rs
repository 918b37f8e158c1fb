//! The page as it is written: its frame, and between its parts one JSON object, a field at a time.

use roaring::RoaringBitmap;
use serde::Serialize;

use crate::Result;
use crate::analysis::Titles;
use crate::index::Index;
use crate::output::Destination;
use crate::records::EntityId;
use crate::runtime::KIB;
use crate::visual::text::Escaped;

const STYLE: &str = include_str!("page/page.css");
const BODY: &str = include_str!("page/body.html");
/// They run as one module, in this order.
const SCRIPTS: [&str; 10] = [
    include_str!("page/dom.js"),
    include_str!("page/chart.js"),
    include_str!("page/zoom.js"),
    include_str!("page/map.js"),
    include_str!("page/search.js"),
    include_str!("page/ego.js"),
    include_str!("page/entity.js"),
    include_str!("page/compare.js"),
    include_str!("page/quality.js"),
    include_str!("page/main.js"),
];
/// The browser itself then refuses any request.
const POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

pub(super) struct Page<'i> {
    pub(super) index: &'i Index,
    pub(super) titles: Option<&'i Titles>,
    destination: Destination,
    pending: String,
    /// What is written or pending, and the entries of `mentioned`.
    bytes: usize,
    /// The entities whose names the page will end with.
    mentioned: RoaringBitmap,
    /// The number of items so far, while the last field is a list.
    open_list: Option<usize>,
}

impl<'i> Page<'i> {
    pub(super) fn start(
        index: &'i Index,
        titles: Option<&'i Titles>,
        title: &str,
        destination: Destination,
    ) -> Result<Self> {
        let (pending, mentioned) = Default::default();
        let mut page = Self { index, titles, destination, pending, bytes: 0, mentioned, open_list: None };
        page.put(&format!(
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="generator" content="egosim {}">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
<h1>{title}</h1>
{BODY}<script id="data" type="application/json">{{"page": 1"#,
            env!("CARGO_PKG_VERSION"),
            title = Escaped(title)
        ))?;
        Ok(page)
    }

    /// The size that the page would have if it ended here, but for its scripts.
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn field(&mut self, name: &str, value: &impl Serialize) -> Result<()> {
        self.key(name)?;
        self.put(&script_json(value))
    }

    /// Starts a field whose items come one by one.
    pub(super) fn list(&mut self, name: &str) -> Result<()> {
        self.key(name)?;
        self.open_list = Some(0);
        self.put("[")
    }

    pub(super) fn item(&mut self, value: &impl Serialize) -> Result<()> {
        let before = self.open_list.unwrap_or(0);
        self.open_list = Some(before + 1);
        self.put(if before == 0 { "\n" } else { ",\n" })?;
        self.put(&script_json(value))
    }

    /// Has the page name an entity.
    pub(super) fn mention(&mut self, id: EntityId) -> Result<()> {
        if self.mentioned.insert(id) {
            self.bytes += script_json(&self.entry(id)?).len() + 2;
        }
        Ok(())
    }

    pub(super) fn mentioned(&self) -> u64 {
        self.mentioned.len()
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.list("entities")?;
        for id in std::mem::take(&mut self.mentioned) {
            self.item(&self.entry(id)?)?;
        }
        self.put(&format!(
            "]}}</script>\n<script type=\"module\">\n{}</script>\n</body>\n</html>\n",
            SCRIPTS.join("\n")
        ))?;
        self.destination.put(self.pending.as_bytes())?;
        self.destination.finish()
    }

    fn entry(&self, id: EntityId) -> Result<(EntityId, &'i str, u64, u32)> {
        let (index, at) = (self.index, id as usize);
        let label = self.titles.and_then(|titles| titles.get(id)).unwrap_or(index.names()?.get(id));
        Ok((id, label, index.frequencies()?[at], index.degrees()?[at]))
    }

    fn key(&mut self, name: &str) -> Result<()> {
        let close = if self.open_list.take().is_some() { "]" } else { "" };
        self.put(&format!("{close},\n\"{name}\": "))
    }

    fn put(&mut self, text: &str) -> Result<()> {
        self.bytes += text.len();
        self.pending.push_str(text);
        if self.pending.len() >= 64 * KIB {
            self.destination.put(self.pending.as_bytes())?;
            self.pending.clear();
        }
        Ok(())
    }
}

/// JSON with no `<` in it, so that no name can end the script element or open a comment there.
fn script_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("the page's values are plain data").replace('<', r"\u003c")
}
