package rt;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import javax.imageio.ImageIO;

/**
 * A raytracer with the data structures that the paper describes in its section 6.1. It is a
 * re-creation from that description, and shares no code with SPEC JVM98.
 */
public final class Main {
    private static final String USAGE = "usage: java rt.Main [small|default|large] [IMAGE.png]";

    private Main() {}

    /** Renders the scene, and prints a checksum of its pixels. */
    public static void main(String[] args) {
        String size = args.length > 0 ? args[0] : "default";
        Path file = Path.of(args.length > 1 ? args[1] : "raytracer.png");
        try {
            switch (size) {
                case "small" -> render(KnotScene.build(48, 8), 160, 100, file);
                case "default" -> render(KnotScene.build(112, 14), 640, 400, file);
                case "large" -> render(KnotScene.build(400, 40), 1280, 800, file);
                default -> fail("unknown size " + size);
            }
        } catch (IOException e) {
            fail("cannot write the image: " + e);
        }
    }

    private static void render(Scene scene, int width, int height, Path file) throws IOException {
        int[] pixels = new Camera(new Vec(1.8, 4.2, 12), new Vec(0, 1.65, 0), width, height).render(scene);
        BufferedImage image = new BufferedImage(width, height, BufferedImage.TYPE_INT_RGB);
        image.setRGB(0, 0, width, height, pixels, 0, width);
        try (OutputStream out = Files.newOutputStream(file)) {
            ImageIO.write(image, "png", out);
        }
        System.out.printf("raytracer: %dx%d pixels, checksum %08x%n", width, height, Arrays.hashCode(pixels));
    }

    private static void fail(String message) {
        System.err.println(message);
        System.err.println(USAGE);
        System.exit(2);
    }
}
