//! An object for a terminal, or for a language model.

use heapabs_report::words::{number, printable, size};

use super::{Inspection, Item, Page};

/// A longer label does not push the other lines of its list to the right.
const MAX_LABEL_WIDTH: usize = 44;

impl Inspection {
    /// `more` says how to see a list from some place on.
    pub fn text(&self, more: &dyn Fn(usize) -> String) -> String {
        let object = self.item.object.as_ref().expect("an inspection is of an object");
        let mut text = format!("{}  {}\n", object.id, printable(object.class));
        text.extend(self.item.value.iter().map(|value| format!("{value}\n")));
        text += &format!("{} shallow, {} retained", size(object.shallow_bytes), size(object.retained_bytes));
        text.extend(self.region.map(|region| format!(", in region #{region}")));
        text.extend(self.suspect.map(|rank| format!(", part of leak suspect {rank}")));
        text += match self.reachability {
            "strong" => "\n",
            "soft" => "\nOnly soft or finalizer references keep it.\n",
            _ => "\nNothing keeps it: it is garbage, or only weakly reachable.\n",
        };
        text.extend(self.dominator.iter().map(|dominator| format!("Dominated by {}\n", dominator.identity())));
        text += &self.fields.text(if object.class == "java.lang.Class" { "Static fields" } else { "Fields" }, more);
        text.extend(self.entries.iter().map(|entries| {
            entries.text(if entries.items.iter().any(|item| item.key.is_some()) { "Entries" } else { "Elements" }, more)
        }));
        text += &self.referrers.text("Referrers", more);
        text += &self.dominated.text("Dominates", more);
        if !self.path.is_empty() {
            text += &format!("\nShortest path from a GC root\n{}", lines(&self.path));
        }
        text
    }
}

impl Page {
    /// Nothing if the page is empty.
    pub fn text(&self, heading: &str, more: &dyn Fn(usize) -> String) -> String {
        if self.items.is_empty() {
            return String::new();
        }
        let end = self.skip + self.items.len();
        let text = format!("\n{heading}\n{}", lines(&self.items));
        if end < self.total {
            format!("{text}  and {} more ({})\n", number((self.total - end) as u64), more(end))
        } else {
            text
        }
    }
}

/// Each item's retained size, label, id, class and value.
fn lines(items: &[Item]) -> String {
    let label = |item: &Item| item.key.as_ref().map_or_else(|| item.label.clone(), |key| format!("{} →", key.brief()));
    let labels: Vec<String> = items.iter().map(label).collect();
    let widths = labels.iter().map(|label| label.chars().count()).filter(|&width| width <= MAX_LABEL_WIDTH);
    let width = widths.max().unwrap_or(0);
    let line = |(item, label): (&Item, &String)| {
        let retained = item.object.as_ref().map(|object| size(object.retained_bytes)).unwrap_or_default();
        let gap = if width == 0 && label.is_empty() { "" } else { "  " };
        format!("{retained:>9}  {label:width$}{gap}{}\n", item.identity())
    };
    items.iter().zip(&labels).map(line).collect()
}

impl Item {
    fn identity(&self) -> String {
        let object = self.object.iter().flat_map(|object| [&*object.id, &*object.short_class]);
        object.chain(self.value.as_deref()).collect::<Vec<_>>().join("  ")
    }

    /// A key goes by its value, if it has one.
    fn brief(&self) -> String {
        self.value.clone().filter(|value| !value.starts_with("size ")).unwrap_or_else(|| self.identity())
    }
}
