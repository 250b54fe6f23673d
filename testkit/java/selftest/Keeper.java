import java.util.ArrayList;
import java.util.List;
import testkit.Rest;

/** Keeps as many more items as its argument says, each time it is told to go on. */
public final class Keeper {
    static final class Item {
        final int[][] data;

        Item(int[][] data) {
            this.data = data;
        }
    }

    static final List<Item> ITEMS = new ArrayList<>();

    public static void main(String[] args) {
        do {
            for (int i = 0; i < Integer.parseInt(args[0]); i++) {
                ITEMS.add(new Item(new int[0][]));
            }
        } while (Rest.here());
    }
}
