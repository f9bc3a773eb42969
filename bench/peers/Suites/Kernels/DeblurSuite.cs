using System.Diagnostics;
using System.Runtime.InteropServices;

namespace FastVi.Peers;

internal sealed class DeblurSuite : Suite
{
    private const int Iterations = 20;

    public override string Name => "deblur";

    public override string Method =>
        $"The mean of {Iterations} NPROX iterations in double on one thread, without the set-up, as the median of interleaved rounds; " +
        "the iterates agree to 1e-9. The peer is SciPy's ndimage with PyWavelets and in-place BLAS updates: the Gaussian runs as two " +
        "one-dimensional passes on padded rows, freed memory stays in the heap, and the faster of whole-image and channel-by-channel " +
        "calls counts. FastVi's set-up includes forming Bᵀc for a Gaussian, which takes about one iteration. The images are generated, " +
        "and the sizes and kernels without a target served no tuning. Growth is the time per pixel of `auto` in float. The ceiling of " +
        "two threads is their gain when each deblurs a picture of its own.";

    public override IEnumerable<Row> Run()
    {
        yield return AgainstSciPy(256, "Gaussian 7×7", BlurKernel.Gaussian(7, 8), Target.AtLeast(15));
        yield return AgainstSciPy(256, "motion 10 at 60°", BlurKernel.Motion(10, 60), Target.AtLeast(15));
        yield return AgainstSciPy(136, "Gaussian 5×5", BlurKernel.Gaussian(5, 1));
        yield return AgainstSciPy(400, "Gaussian 13×13", BlurKernel.Gaussian(13, 2.5));
        yield return AgainstSciPy(600, "Gaussian 9×9", BlurKernel.Gaussian(9, 4));
        yield return AgainstSciPy(200, "motion 7 at 20°", BlurKernel.Motion(7, 20));
        yield return AgainstSciPy(440, "motion 17 at 115°", BlurKernel.Motion(17, 115));
        yield return AgainstSciPy(320, "disc of radius 3", Disc(3));

        using var team = new WorkerTeam(2);
        ImageShape[] shapes = [new(1264, 950, 3), new(2000, 1500, 3), new(4000, 3000, 3)];
        using Case<float> small = Auto(shapes[0]), medium = Auto(shapes[1]), large = Auto(shapes[2]);
        double[] times = Timing.Interleaved(5, [() => small.Time(8), () => medium.Time(8), () => large.Time(8)]);
        for (int i = 0; i < 2; i++)
        {
            double growth = times[2] / shapes[2].Length / (times[i] / shapes[i].Length);
            yield return new("Growth of the time per pixel, to 4000×3000×3", Timing.Format(times[2]),
                $"{shapes[i].Width}×{shapes[i].Height}×3 {Timing.Format(times[i])}", growth, Target.AtMost(1.3));
        }

        // The gain and its ceiling come from the same rounds, since the host's load moves both.
        using Case<float> threaded = Auto(shapes[2], team), other = Auto(shapes[2]);
        double first = 0, second = 0;
        Action pair = Ceilings.SideBySide(team, () => first = large.Time(8), () => second = other.Time(8));
        double[] steps = Timing.Interleaved(5, [() => large.Time(8), () => threaded.Time(8), SideBySide]);
        double gain = steps[0] / steps[1], ceiling = 2 * steps[0] / steps[2];
        yield return new("Two threads, 4000×3000×3", $"{gain:F2} times one thread", $"ceiling {ceiling:F2}",
            gain / ceiling, Target.AtLeast(0.85));

        double SideBySide()
        {
            pair();
            return Math.Max(first, second);
        }

        static Case<float> Auto(ImageShape shape, WorkerTeam? team = null) => new(shape, BlurKernel.Gaussian(7, 8), null, team);
    }

    private static BlurKernel Disc(int radius)
    {
        int size = (2 * radius) + 1;
        double[] inside =
            [.. Enumerable.Range(0, size * size).Select(i => double.Hypot((i % size) - radius, (i / size) - radius) <= radius ? 1.0 : 0)];
        double area = inside.Sum();
        return new(size, size, Array.ConvertAll(inside, weight => weight / area));
    }

    private static Row AgainstSciPy(int side, string blur, BlurKernel kernel, Target? target = null)
    {
        using var ours = new Case<double>(new(side, side, 3), kernel, Nprox.Deblurring, null);
        DirectoryInfo folder = Directory.CreateTempSubdirectory("fastvi-deblur");
        try
        {
            File.WriteAllBytes(Path.Combine(folder.FullName, "observed.bin"), MemoryMarshal.AsBytes(ours.Observed.AsSpan()));
            File.WriteAllBytes(Path.Combine(folder.FullName, "kernel.bin"), MemoryMarshal.AsBytes(kernel.ToArray().AsSpan()));
            using var peer = new PythonPeer("deblur.py", folder.FullName, $"{side}", "3", $"{kernel.Height}");
            int rounds = target is null ? 5 : 11;
            double[] times = Timing.Interleaved(rounds, [() => ours.Time(Iterations), () => Peer("whole"), () => Peer("by-channel")]);
            double best = Math.Min(times[1], times[2]);
            return new($"One iteration, {side}×{side}×3, {blur}", Timing.Format(times[0]),
                $"SciPy with PyWavelets {Timing.Format(best)}", best / times[0], target);

            double Peer(string setting)
            {
                double seconds = peer.Ask($"{setting} {Iterations}")[0];
                RequireAgreement(blur, ours.X,
                    MemoryMarshal.Cast<byte, double>(File.ReadAllBytes(Path.Combine(folder.FullName, "x.bin"))), 1e-9);
                return seconds;
            }
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private sealed class Case<T> : IDisposable
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        private readonly Deblurring<T> _model;
        private readonly Solver<T> _solver;
        private long _first, _last;

        public Case(ImageShape shape, BlurKernel kernel, Method? method, WorkerTeam? team)
        {
            (Observed, X) = (new T[shape.Length], new T[shape.Length]);
            var random = new Random(1);
            for (int i = 0; i < X.Length; i++)
            {
                X[i] = T.CreateChecked((((i % shape.Width / 23) + (3 * (i / shape.Width / 17))) % 5 * 0.2) + (0.2 * random.NextDouble()));
            }

            _model = new(shape, kernel, Observed, 2e-5);
            _model.Blur.Multiply(X, Observed);
            _solver = Solver.Create(_model, method, team);
            _solver.Observer = (in report, _) =>
                (_first, _last) = (report.Iteration == 0 ? Stopwatch.GetTimestamp() : _first, Stopwatch.GetTimestamp());
        }

        public T[] Observed { get; }

        public T[] X { get; }

        /// <summary>The seconds per iteration, from the blurred image.</summary>
        public double Time(int iterations)
        {
            _model.Wavelet.Multiply(Observed, X);
            _solver.Solve(X, new SolveOptions { Tolerance = 0, MaxIterations = iterations });
            return (_last - _first) / (double)Stopwatch.Frequency / iterations;
        }

        public void Dispose() => _solver.Dispose();
    }
}
