package org.jfree.data.xy;

/**
 * Stands in for JFreeChart's class of this name when it comes first on the class path, and holds
 * two doubles where that holds two boxes. It has the methods that {@code XYSeries} calls. Every
 * number comes back as a {@code Double}, and NaN stands for a missing y.
 */
public final class XYDataItem implements Comparable<XYDataItem>, Cloneable {
    private final double x;
    private double y;

    public XYDataItem(double x, double y) {
        this.x = x;
        this.y = y;
    }

    public XYDataItem(Number x, Number y) {
        this(x.doubleValue(), unbox(y));
    }

    private static double unbox(Number number) {
        return number == null ? Double.NaN : number.doubleValue();
    }

    public Number getX() {
        return x;
    }

    public double getXValue() {
        return x;
    }

    public Number getY() {
        return Double.isNaN(y) ? null : Double.valueOf(y);
    }

    public double getYValue() {
        return y;
    }

    public void setY(Number y) {
        this.y = unbox(y);
    }

    @Override
    public int compareTo(XYDataItem other) {
        return Double.compare(x, other.x);
    }

    @Override
    public Object clone() {
        return new XYDataItem(x, y);
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof XYDataItem item && compareTo(item) == 0 && Double.compare(y, item.y) == 0;
    }

    @Override
    public int hashCode() {
        return 31 * Double.hashCode(x) + Double.hashCode(y);
    }
}
