import com.sun.jdi.Bootstrap;
import com.sun.jdi.ThreadReference;
import com.sun.jdi.VirtualMachine;

/** Debugs a program, keeps the agent's thread suspended, and prints its errors: {@code Debugger OPTION MAIN}. */
public final class Debugger {
    private Debugger() {}

    public static void main(String[] arguments) throws Exception {
        var connector = Bootstrap.virtualMachineManager().defaultConnector();
        var settings = connector.defaultArguments();
        settings.get("options").setValue('"' + arguments[0] + "\" -cp \"" + System.getProperty("java.class.path") + '"');
        settings.get("main").setValue(arguments[1]);
        VirtualMachine program = connector.launch(settings);
        program.eventQueue().remove();
        for (ThreadReference thread : program.allThreads()) {
            if (thread.name().equals("heapabs")) {
                thread.suspend();
            }
        }
        program.resume();
        program.process().getErrorStream().transferTo(System.out);
        System.exit(program.process().waitFor());
    }
}
