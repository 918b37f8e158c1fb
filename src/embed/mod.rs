//! word2vec vectors, trained on the stored records.

mod api;
mod export;
mod hot;
mod kernel;
mod matrix;
mod sampling;
mod settings;
mod simd;
mod train;
mod vectors;
mod worker;

use api::EmbedModel as Model;
pub use api::{Embed, EmbedModel};
pub use settings::Settings;
pub(crate) use vectors::Vectors;
