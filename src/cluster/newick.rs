//! The average-linkage tree as Newick text.

use std::io::{self, Write};

use super::graph::Sets;
use super::linkage::Tree;

/// What is left to write. A tree can be as deep as it has leaves, so there is no recursion.
enum Unwritten {
    /// A leaf or a merge, and the height of its parent.
    Branch(usize, f64),
    Comma,
    /// The end of a merge, and the length of its branch.
    Close(f64),
}

impl Tree {
    /// A merge stands at the height `1 - score / best score`, so groups with no link between them
    /// meet at a root of height 1.
    pub(crate) fn write_newick<'a>(
        &self,
        name: impl Fn(usize) -> &'a str,
        out: &mut impl Write,
    ) -> io::Result<()> {
        // Leaves are numbered first, and merges after them.
        let (mut sets, mut top) = (Sets::new(self.nodes), Vec::from_iter(0..self.nodes));
        let mut children = Vec::with_capacity(self.merges.len());
        for merge in &self.merges {
            let (a, b) = (sets.find(merge.a) as usize, sets.find(merge.b) as usize);
            sets.join(merge.a, merge.b);
            children.push((top[a.min(b)], top[a.max(b)]));
            top[a.min(b)] = self.nodes + children.len() - 1;
        }
        let height = |merge: usize| 1.0 - self.merges[merge].score / self.merges[0].score;
        let mut roots = Vec::from_iter(
            (0..self.nodes).filter(|&node| sets.find(node as u32) as usize == node).map(|node| top[node]),
        );
        let mut root_height = 1.0;
        if let [only] = roots[..]
            && let Some(merge) = only.checked_sub(self.nodes)
        {
            (roots, root_height) = (vec![children[merge].0, children[merge].1], height(merge));
        }

        for (at, &root) in roots.iter().enumerate() {
            out.write_all(if at == 0 { b"(" } else { b"," })?;
            let mut steps = vec![Unwritten::Branch(root, root_height)];
            while let Some(step) = steps.pop() {
                match step {
                    Unwritten::Comma => out.write_all(b",")?,
                    Unwritten::Close(length) => write!(out, "):{length}")?,
                    Unwritten::Branch(leaf, above) if leaf < self.nodes => {
                        write!(out, "{}:{above}", quoted(name(leaf)))?;
                    }
                    Unwritten::Branch(inner, above) => {
                        let ((left, right), own) = (children[inner - self.nodes], height(inner - self.nodes));
                        out.write_all(b"(")?;
                        steps.extend([
                            Unwritten::Close(above - own),
                            Unwritten::Branch(right, own),
                            Unwritten::Comma,
                        ]);
                        steps.push(Unwritten::Branch(left, own));
                    }
                }
            }
        }
        out.write_all(if roots.is_empty() { b"();\n" } else { b");\n" })
    }
}

/// Outside quotes, Newick reads an underscore as a space and much punctuation as syntax.
fn quoted(name: &str) -> String {
    if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-".contains(&byte)) {
        name.to_owned()
    } else {
        format!("'{}'", name.replace('\'', "''"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::Link;

    fn newick(names: &[&str], links: &[(u32, u32, f64)]) -> String {
        let links = Vec::from_iter(links.iter().map(|&(a, b, score)| Link { a, b, score, count: 1 }));
        let mut text = Vec::new();
        Tree::new(names.len(), &links, 1.0).write_newick(|node| names[node], &mut text).unwrap();
        String::from_utf8(text).unwrap()
    }

    #[test]
    fn writes_heights_and_quotes_names() {
        let links = [(0, 1, 4.0), (1, 2, 2.0)];
        assert_eq!(newick(&["a", "it's", "x_(y)"], &links), "((a:0,'it''s':0):0.75,'x_(y)':0.75);\n");
        assert_eq!(newick(&["a", "b", "c", "d"], &links), "(((a:0,b:0):0.75,c:0.75):0.25,d:1);\n");
        assert_eq!(newick(&["a"], &[]), "(a:1);\n");
    }
}
