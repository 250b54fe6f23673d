import java.util.ArrayList;
import java.util.List;
import testkit.Rest;

/** A small heap with a static, a local, a list with null elements, and names outside ASCII. */
public final class Shop {
    static final List<Order> ORDERS = new ArrayList<>();

    static final class Order {
        final Customer customer;
        final long[] prices;
        final Order previous;

        Order(Customer customer, long[] prices, Order previous) {
            this.customer = customer;
            this.prices = prices;
            this.previous = previous;
        }
    }

    static final class Customer {
        final String name;

        Customer(String name) {
            this.name = name;
        }
    }

    static final class Basket {
        final List<Customer> größe𝒳 = new ArrayList<>(10);
    }

    private Shop() {}

    public static void main(String[] arguments) {
        Customer customer = new Customer(new StringBuilder("terces-pot").reverse().toString());
        for (int order = 0; order < 25; order++) {
            ORDERS.add(new Order(customer, new long[order], null));
        }
        serve(customer);
    }

    private static void serve(Customer customer) {
        Basket basket = new Basket();
        basket.größe𝒳.add(customer);
        basket.größe𝒳.add(null);
        Rest.here();
        basket.größe𝒳.clear();
    }
}
