import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.util.Iterator;
import org.apache.hadoop.fs.ChecksumFileSystem;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.util.SerializableConfiguration;

/**
 * Reads byte ranges through Spark's own file systems and credentials, which Python workers cannot reach.
 * Spark's bundled Janino compiles it, so it has no generics and no lambdas.
 *
 * <p>Each line of a request is "NUMBER START END LENGTH MODIFIED URI". The answer is chunks, each of the
 * number, an offset, and the bytes there.
 */
public class Fetch implements FlatMapFunction {
    private static final int CHUNK = 1 << 20;
    private static final int HEADER = 12;
    /** Past its end a range runs on to a line feed, a little further than the longest line that egosim reads. */
    private static final long OVERRUN = 65L << 20;

    private final SerializableConfiguration configuration;

    public Fetch(SerializableConfiguration configuration) {
        this.configuration = configuration;
    }

    public Iterator call(Object request) {
        return new Chunks(configuration, ((String) request).split("\n"));
    }

    /** An object store lists times in milliseconds, and gives one object's in whole seconds. */
    public static boolean sameTime(long one, long other) {
        return one == other || ((one % 1000 == 0 || other % 1000 == 0) && Math.abs(one - other) < 1000);
    }

    private static class Chunks implements Iterator {
        private final SerializableConfiguration configuration;
        private final String[] ranges;
        private int opened;
        private FSDataInputStream stream;
        private int number;
        private long offset;
        private long end;
        private long length;

        Chunks(SerializableConfiguration configuration, String[] ranges) {
            this.configuration = configuration;
            this.ranges = ranges;
        }

        public boolean hasNext() {
            return stream != null || opened < ranges.length;
        }

        public Object next() {
            try {
                if (stream == null) {
                    open(ranges[opened++].split(" ", 6));
                }
                return read();
            } catch (IOException error) {
                throw new UncheckedIOException(error);
            }
        }

        private void open(String[] words) throws IOException {
            number = Integer.parseInt(words[0]);
            offset = Long.parseLong(words[1]);
            end = Long.parseLong(words[2]);
            length = Long.parseLong(words[3]);
            Path path = new Path(URI.create(words[5]));
            FileSystem files = path.getFileSystem(configuration.value());
            // Hadoop cannot name the file of checksums that would go with such a name.
            if (files instanceof ChecksumFileSystem && path.getName().contains(":")) {
                files = ((ChecksumFileSystem) files).getRawFileSystem();
            }
            FileStatus status = files.getFileStatus(path);
            // A task that runs again must read what it read before.
            if (status.getLen() != length || !sameTime(status.getModificationTime(), Long.parseLong(words[4]))) {
                throw new IOException(path + " has changed since the job began");
            }
            stream = files.open(path);
            stream.seek(offset);
        }

        private byte[] read() throws IOException {
            boolean past = offset >= end;
            int size = (int) (past ? Math.min(CHUNK / 64L, length - offset) : Math.min((long) CHUNK, end - offset));
            byte[] chunk = ByteBuffer.allocate(HEADER + size).putInt(number).putLong(offset).array();
            stream.readFully(chunk, HEADER, size);
            offset += size;
            boolean done = offset >= length || offset > end + OVERRUN;
            for (int at = 0; past && at < size; at++) {
                done |= chunk[HEADER + at] == '\n';
            }
            if (done) {
                stream.close();
                stream = null;
            }
            return chunk;
        }
    }
}
