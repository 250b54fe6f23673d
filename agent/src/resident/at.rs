//! `at=`: counts the entries of the methods with one name, in whichever loader their class turns up.

use std::collections::BTreeSet;

use parking_lot::Mutex;

use crate::jvm::sys::{Capability, Event, access};
use crate::jvm::{self, Jni, Jvmti, Method, Object};
use crate::messages::Messages;
use crate::options::Place;

pub(super) struct Watch {
    jvmti: Jvmti,
    place: Place,
    nth: u64,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    has_breakpoints: bool,
    /// Each overload, and the event that counts as its entry.
    methods: Vec<(Method, Event)>,
    calls: u64,
    /// For the message if the method is never entered: the methods that the class has, and classes of a like name.
    method_names: BTreeSet<String>,
    similar_classes: BTreeSet<String>,
}

impl Watch {
    /// Only one agent can hold breakpoints, and a debugger that loads after us aborts the JVM without them. Having
    /// held them at load, we may ask again once all agents are in.
    pub fn new(jvmti: Jvmti, place: Place, nth: u64) -> Watch {
        if jvmti.add_capability(Capability::GenerateBreakpointEvents).is_ok() {
            let _ = jvmti.relinquish_capability(Capability::GenerateBreakpointEvents);
        }
        Watch { jvmti, place, nth, state: Mutex::default() }
    }

    pub fn start(&self, jni: Jni, messages: &Messages) -> jvm::Result<()> {
        let jvmti = self.jvmti;
        jvmti.add_capability(Capability::GetBytecodes)?;
        if jvmti.add_capability(Capability::GenerateBreakpointEvents).is_ok() {
            jvmti.notify(Event::Breakpoint, true)?;
            self.state.lock().has_breakpoints = true;
        }
        jvmti.notify(Event::ClassPrepare, true)?;
        jni.scope(|| {
            // A class that is not prepared yet fails here, and comes as an event later.
            jvmti.loaded_classes(jni)?.into_iter().for_each(|class| _ = self.class_prepared(class, messages));
            Ok(())
        })
    }

    pub fn class_prepared(&self, class: Object, messages: &Messages) -> jvm::Result<()> {
        let (jvmti, Place { class: wanted_class, method: wanted_method }) = (self.jvmti, &self.place);
        let name = jvmti.class_name(class)?;
        if name != *wanted_class && name.replace('$', ".") != *wanted_class {
            if simple_name(&name).eq_ignore_ascii_case(simple_name(wanted_class)) {
                self.state.lock().similar_classes.insert(name);
            }
            return Ok(());
        }
        for method in jvmti.methods(class)? {
            let (method_name, modifiers) = (jvmti.method_name(method)?.0, jvmti.method_modifiers(method)?);
            if modifiers & (access::ABSTRACT | access::BRIDGE) == 0 {
                if method_name == *wanted_method {
                    self.watch(method, modifiers & access::NATIVE != 0, messages)?;
                }
                self.state.lock().method_names.insert(method_name);
            }
        }
        Ok(())
    }

    /// Sets a breakpoint, or where that will not do, asks for every method entry.
    fn watch(&self, method: Method, is_native: bool, messages: &Messages) -> jvm::Result<()> {
        let loops = !is_native && self.nth > 1 && may_jump_to_start(&self.jvmti.bytecodes(method)?);
        let mut state = self.state.lock();
        if state.calls >= self.nth || state.methods.iter().any(|watched| watched.0 == method) {
            return Ok(());
        }
        let obstacles = [
            (is_native, "it is native"),
            (!state.has_breakpoints, "a debugger holds the breakpoints"),
            (loops, "it starts with a loop"),
        ];
        let obstacle = obstacles.into_iter().find_map(|(applies, text)| applies.then_some(text));
        state.methods.push((method, obstacle.map_or(Event::Breakpoint, |_| Event::MethodEntry)));
        drop(state);
        let Some(obstacle) = obstacle else { return self.jvmti.break_at_entry(method, true) };
        let Place { class, method } = &self.place;
        messages.warn(format_args!("the program runs slowly until the snapshot at {class}.{method}, since {obstacle}"));
        self.jvmti.notify(Event::MethodEntry, true)?;
        // The call may have come meanwhile, in another loader's class, and nothing else would end the slowness.
        let is_over = self.state.lock().calls >= self.nth;
        if is_over { self.jvmti.notify(Event::MethodEntry, false) } else { Ok(()) }
    }

    /// Counts a call, and says whether it is the one. From then on the program runs at full speed.
    pub fn is_the_call(&self, method: Method, event: Event) -> bool {
        let methods = {
            let mut state = self.state.lock();
            if !state.methods.contains(&(method, event)) {
                return false;
            }
            state.calls += 1;
            if state.calls != self.nth {
                return false;
            }
            std::mem::take(&mut state.methods)
        };
        // What cannot be switched off is ignored when it fires.
        methods.into_iter().for_each(|(method, _)| _ = self.jvmti.break_at_entry(method, false));
        [Event::MethodEntry, Event::ClassPrepare].into_iter().for_each(|event| _ = self.jvmti.notify(event, false));
        true
    }

    /// Why the call never came, if it did not.
    pub fn disappointment(&self) -> Option<String> {
        // Setting a breakpoint twice fails, so success shows that the JVM had cleared it.
        let watched = self.state.lock().methods.clone();
        let was_cleared = watched
            .into_iter()
            .any(|(method, event)| event == Event::Breakpoint && self.jvmti.break_at_entry(method, true).is_ok());
        let (state, Place { class, method }) = (self.state.lock(), &self.place);
        let nearest = state.method_names.iter().min_by_key(|name| strsim::osa_distance(name, method));
        let cause = match (nearest, state.similar_classes.first()) {
            _ if state.calls >= self.nth => return None,
            _ if was_cleared => {
                "another agent or a mock has redefined its class; choose a method of another class".to_owned()
            }
            _ if state.calls > 0 => {
                format!("its last call was number {}, and nth is {}; lower nth", state.calls, self.nth)
            }
            (Some(nearest), _) if nearest == method => "the program never called it; choose another method".to_owned(),
            (Some(nearest), _) => {
                format!("{class} has no code for {method}; name the class that has, or did you mean {nearest}?")
            }
            (None, Some(similar)) => format!("the program never used {class}; did you mean {similar}?"),
            (None, None) => format!("the program never ran code of {class}; check the package and the spelling"),
        };
        Some(format!("no snapshot at {class}.{method}: {cause}"))
    }
}

fn simple_name(class: &str) -> &str {
    class.rsplit(['.', '$']).next().unwrap_or(class)
}

/// Whether the first instruction may be the target of a jump, where a breakpoint would fire without a call. Operands
/// are read as instructions too, which can only err towards yes.
fn may_jump_to_start(code: &[u8]) -> bool {
    code.iter().enumerate().skip(1).any(|(position, opcode)| {
        let back = (-(position as i32)).to_be_bytes();
        match opcode {
            // Conditions and goto, goto_w, and the two switches.
            153..=167 | 198 | 199 => code[position + 1..].starts_with(&back[2..]),
            200 => code[position + 1..].starts_with(&back),
            170 | 171 => code[position..].windows(4).any(|offset| offset == back),
            _ => false,
        }
    })
}
