//! The members of some records, in classes by exactly which of those records hold them.

use super::{LargeRecords, Member};

/// The class of the members that none of the records holds.
const OUTSIDE: u32 = 0;

#[derive(Clone, Copy, Default)]
pub(super) struct Class {
    /// Zero for a number that is not in use.
    pub(super) members: u32,
    /// How many of the records hold its members.
    pub(super) depth: u32,
    /// The last of those records.
    pub(super) record: u32,
    /// Where the members that record number `split_by` holds have gone.
    split_by: Option<u32>,
    split_to: u32,
}

pub(super) struct Classes {
    class_of: Vec<u32>,
    /// The members of all classes.
    pub(super) members: Vec<Member>,
    pub(super) classes: Vec<Class>,
    unused: Vec<u32>,
}

impl Classes {
    pub(super) fn new(large: &LargeRecords) -> Self {
        Self {
            class_of: vec![OUTSIDE; large.entities.len()],
            members: vec![],
            classes: vec![],
            unused: vec![],
        }
    }

    #[inline]
    pub(super) fn of(&self, member: Member) -> usize {
        self.class_of[member as usize] as usize
    }

    /// Each record in turn splits every class that it cuts across.
    pub(super) fn refine(&mut self, large: &LargeRecords, records: &[u32]) {
        self.members.drain(..).for_each(|member| self.class_of[member as usize] = OUTSIDE);
        self.unused.clear();
        self.classes.clear();
        self.classes.push(Class::default());
        for &record in records {
            for &member in large.records.get(record) {
                let old = self.of(member);
                if self.classes[old].split_by != Some(record) {
                    let new =
                        self.allot(Class { depth: self.classes[old].depth + 1, record, ..Class::default() });
                    (self.classes[old].split_by, self.classes[old].split_to) = (Some(record), new);
                }
                let new = self.classes[old].split_to;
                self.class_of[member as usize] = new;
                self.classes[new as usize].members += 1;
                if old == OUTSIDE as usize {
                    self.members.push(member);
                } else {
                    self.classes[old].members -= 1;
                    if self.classes[old].members == 0 {
                        self.unused.push(old as u32);
                    }
                }
            }
        }
    }

    fn allot(&mut self, class: Class) -> u32 {
        let number = self.unused.pop().unwrap_or_else(|| {
            self.classes.push(class);
            self.classes.len() as u32 - 1
        });
        self.classes[number as usize] = class;
        number
    }
}
