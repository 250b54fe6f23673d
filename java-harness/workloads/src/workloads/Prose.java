package workloads;

import java.util.Random;
import java.util.StringJoiner;

/** Made-up words, a few common and most rare as in a real language, and the same in every run. */
final class Prose {
    private static final String CONSONANTS = "bdfgklmnprstvz";
    private static final String VOWELS = "aeiou";
    private static final double VOCABULARY = 30_000;

    private final Random random = new Random(1);

    /** The word of this rank; a lower rank is more common. */
    static String word(int rank) {
        StringBuilder word = new StringBuilder();
        for (int rest = rank; rest > 0; rest /= CONSONANTS.length() * VOWELS.length()) {
            word.append(CONSONANTS.charAt(rest % CONSONANTS.length()));
            word.append(VOWELS.charAt(rest / CONSONANTS.length() % VOWELS.length()));
        }
        return word.toString();
    }

    String words(int count) {
        StringJoiner text = new StringJoiner(" ");
        for (int i = 0; i < count; i++) {
            text.add(word((int) StrictMath.pow(VOCABULARY, random.nextDouble())));
        }
        return text.toString();
    }
}
