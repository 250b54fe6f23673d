package workloads;

import java.awt.Rectangle;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import javax.imageio.ImageIO;
import org.jfree.chart.ChartFactory;
import org.jfree.chart.ChartRenderingInfo;
import org.jfree.chart.JFreeChart;
import org.jfree.data.xy.XYSeries;
import org.jfree.data.xy.XYSeriesCollection;

/** Plots random walks with JFreeChart. */
final class Chart {
    /** With 64 series this makes the 62,912 data items of the paper's largest plot. */
    private static final int POINTS = 983;
    private static final int WIDTH = 1000;
    private static final int HEIGHT = 700;

    private Chart() {}

    static String run(Size size, Path folder) throws IOException {
        int plots = size.pick(1, 3, 3);
        int checksum = 0;
        for (int plot = 0; plot < plots; plot++) {
            int series = size.pick(16, 64, 512) >> plot;
            checksum = 31 * checksum + plot(series, folder.resolve("walks-" + series + ".png"));
        }
        return String.format("%d plots, checksum %08x", plots, checksum);
    }

    private static int plot(int series, Path file) throws IOException {
        JFreeChart chart = ChartFactory.createXYLineChart("Random walks", "time", "distance", walks(series));
        ChartRenderingInfo drawn = new ChartRenderingInfo(null);
        BufferedImage image = chart.createBufferedImage(WIDTH, HEIGHT, drawn);
        ImageIO.write(image, "png", file.toFile());

        Workload.expect("series in the legend", series, chart.getPlot().getLegendItems().getItemCount());
        int[] lines = pixels(image, drawn.getPlotInfo().getDataArea().getBounds());
        // The background and the grid are grey, so any other pixel belongs to a line.
        if (Arrays.stream(lines).filter(rgb -> (rgb >> 16 & 255) != (rgb & 255)).count() < POINTS) {
            throw new IllegalStateException("wrong output: " + file + " shows no lines");
        }
        return Arrays.hashCode(pixels(image, new Rectangle(WIDTH, HEIGHT)));
    }

    private static XYSeriesCollection walks(int count) {
        Random random = new Random(count);
        XYSeriesCollection walks = new XYSeriesCollection();
        for (int i = 0; i < count; i++) {
            XYSeries walk = new XYSeries("walk " + i);
            double time = 0;
            double distance = 0;
            for (int point = 0; point < POINTS; point++) {
                time += 0.5 + random.nextDouble();
                distance += random.nextDouble() - 0.5;
                walk.add(time, distance);
            }
            walks.addSeries(walk);
        }
        return walks;
    }

    private static int[] pixels(BufferedImage image, Rectangle area) {
        return image.getRGB(area.x, area.y, area.width, area.height, null, 0, area.width);
    }
}
