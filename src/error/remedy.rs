//! What to do about an error or a note, in a form that each client words for its own users.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Something that a [`Remedy`] names. The command shows a setting as a flag, and a program as the
/// method that sets it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Mention {
    /// A setting to give or to leave out.
    #[non_exhaustive]
    Setting {
        /// The name of the method that sets it, such as `record_column`.
        name: String,
        /// The value to give it, if one is known.
        value: Option<String>,
    },
    /// Another thing to run, such as `embed`.
    #[non_exhaustive]
    Operation {
        /// Its name.
        name: String,
        /// What to run it on, or nothing.
        argument: String,
    },
    /// Words that are the same for every client.
    Text(String),
}

impl Mention {
    pub(crate) fn setting(name: &'static str) -> Self {
        Self::Setting { name: name.into(), value: None }
    }

    pub(crate) fn set(name: &'static str, value: impl ToString) -> Self {
        Self::Setting { name: name.into(), value: Some(value.to_string()) }
    }

    pub(crate) fn operation(name: &'static str, argument: impl ToString) -> Self {
        Self::Operation { name: name.into(), argument: argument.to_string() }
    }
}

impl fmt::Display for Mention {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Setting { name, value: Some(value) } => write!(f, "`{name} = {value}`"),
            Self::Setting { name, .. } | Self::Operation { name, .. } => write!(f, "`{name}`"),
            Self::Text(text) => f.write_str(text),
        }
    }
}

/// Advice, with the settings that it names kept apart from its words.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Remedy {
    advice: String,
    mentions: Vec<Mention>,
}

impl Remedy {
    /// `advice` has a `{}` for each mention. It is static, so that no user's text is ever taken for one.
    pub(crate) fn new(advice: &'static str, mentions: impl IntoIterator<Item = Mention>) -> Self {
        let mentions = Vec::from_iter(mentions);
        debug_assert_eq!(advice.matches("{}").count(), mentions.len(), "{advice}");
        Self { advice: advice.into(), mentions }
    }

    /// This advice, and then `more`.
    pub(crate) fn and(self, more: Self) -> Self {
        Self { advice: self.advice + &more.advice, mentions: [self.mentions, more.mentions].concat() }
    }

    /// What the advice names, in order.
    pub fn mentions(&self) -> &[Mention] {
        &self.mentions
    }

    /// The advice, with each mention as `word` puts it.
    pub fn worded(&self, word: impl Fn(&Mention) -> String) -> String {
        let mut mentions = self.mentions.iter().map(word);
        self.advice
            .split("{}")
            .flat_map(|words| [Some(words.to_owned()), mentions.next()])
            .flatten()
            .collect()
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(Mention::to_string))
    }
}

/// Something to know about work that succeeded.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Note {
    /// What happened.
    pub text: String,
    /// What to do if that is not what was meant.
    pub remedy: Option<Remedy>,
}

impl Note {
    pub(crate) fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), remedy: None }
    }

    pub(crate) fn with(text: impl Into<String>, remedy: Remedy) -> Self {
        Self { text: text.into(), remedy: Some(remedy) }
    }

    /// The note and its remedy, with each mention as `word` puts it.
    pub fn worded(&self, word: impl Fn(&Mention) -> String) -> String {
        match &self.remedy {
            Some(remedy) => format!("{}; {}", self.text, remedy.worded(word)),
            None => self.text.clone(),
        }
    }
}

impl From<String> for Note {
    fn from(text: String) -> Self {
        Self::new(text)
    }
}

impl From<&str> for Note {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(Mention::to_string))
    }
}
