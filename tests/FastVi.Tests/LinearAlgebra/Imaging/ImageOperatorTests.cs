using System.Numerics;
using FastVi.Kernels;
using FastVi.Kernels.Imaging;
using static FastVi.Tests.LinearAlgebra.Imaging.Pictures;

namespace FastVi.Tests.LinearAlgebra.Imaging;

public sealed class ImageOperatorTests
{
    /// <summary>Odd and even sizes, single rows and columns, and widths around one and eight registers.</summary>
    private static readonly ImageShape[] Shapes =
    [
        new(1, 1), new(2, 1), new(1, 9), new(2, 2, 3), new(3, 3), new(5, 4, 2), new(8, 8), new(7, 12), new(15, 6), new(16, 17),
        new(17, 16, 3), new(31, 5), new(32, 24), new(33, 11), new(34, 10), new(63, 3), new(64, 8), new(66, 7), new(70, 21, 2), new(128, 4),
        new(131, 13), new(150, 2),
    ];

    private static IEnumerable<(ImageShape Shape, BlurKernel Kernel, int Seed)> Cases =>
        Shapes.SelectMany((shape, i) => Enumerable.Range(4 * i, 4).Select(seed => (shape, Kernel(shape, seed), seed)));

    [Fact]
    public void BlurIsTheConvolutionWithMirroredEdges()
    {
        foreach ((ImageShape shape, BlurKernel kernel, int seed) in Cases)
        {
            double[] image = Noise(shape.Length, seed), expected = Convolve(shape, kernel, image);
            AssertClose(expected, Apply(new Blur<double>(shape, kernel), image), 1e-14);
            AssertClose(expected, Apply(new Blur<float>(shape, kernel), image), 5e-6);
        }
    }

    /// <summary>Taps a register apart and taps in runs share their loads, so these are wider than any register, and have gaps.</summary>
    [Theory]
    [InlineData(41, 9)]
    [InlineData(139, 10)]
    [InlineData(263, 7)]
    public void WideKernelsWithGapsAreConvolutionsToo(int width, int height)
    {
        var shape = new ImageShape(width, height, 2);
        double[] image = Noise(shape.Length, width);
        double[] gapped = [.. Noise(37 * 7, height).Select(weight => Math.Max(0, weight) / 10)];
        double[] outerProduct = [.. gapped.Select((_, i) => gapped[i % 37] * gapped[^(1 + (i / 37))] * 10)];
        foreach (BlurKernel kernel in new BlurKernel[] { new(37, 7, gapped), new(37, 7, outerProduct), BlurKernel.Motion(35, 0) })
        {
            double[] expected = Convolve(shape, kernel, image);
            AssertClose(expected, Apply(new Blur<double>(shape, kernel), image), 1e-14);
            AssertClose(expected, Apply(new Blur<float>(shape, kernel), image), 5e-6);
            AssertAdjoint(new Blur<double>(shape, kernel), 1e-14);
            AssertAdjoint(new Blur<float>(shape, kernel), 2e-6);
        }
    }

    [Fact]
    public void TapsRefuseViewsOutsideTheirSource()
    {
        var alongRow = new LineTaps<double>([(0, 1), (3, 1)]);
        Assert.Throws<ArgumentOutOfRangeException>(() => alongRow.Apply(new double[10], default, new double[8]));
        double[] row = new double[8];
        var overRows = new ColumnTaps<double>([(0, 0, 1), (0, 2, 1)]);
        Assert.Throws<ArgumentOutOfRangeException>(() => overRows.Apply(new double[19], [0, 10], row, new double[8], default));
        Assert.Throws<ArgumentOutOfRangeException>(() => overRows.Apply(new double[20], [0], row, new double[8], default));

        var onHaar = new HaarTaps<double>([1, 1, 1]);
        double[] line = new double[66], low = new double[64], high = new double[64];
        Assert.Throws<ArgumentOutOfRangeException>(() => onHaar.Apply(new(line, 1), new(line, 2), low, high, default));
        Assert.Throws<ArgumentOutOfRangeException>(() => onHaar.Apply(new(line, -1), new(line, 1), low, high, default));
        Assert.Throws<ArgumentOutOfRangeException>(() => onHaar.Apply(new(line, 1), new(line, 1), new double[3], new double[3], default));
    }

    [Fact]
    public void EveryTransposedProductIsTheAdjoint()
    {
        foreach ((ImageShape shape, BlurKernel kernel, int seed) in Cases)
        {
            AssertAdjoint(new Blur<double>(shape, kernel), 1e-14);
            AssertAdjoint(new Blur<float>(shape, kernel), 2e-6);
            AssertAdjoint(new HaarTransform<double>(shape, 1 + (seed % 4)), 1e-14);
            AssertAdjoint(new HaarTransform<float>(shape, 1 + (seed % 4)), 2e-6);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(20)]
    public void HaarKeepsNormsAndInverts(int levels)
    {
        foreach (ImageShape shape in Shapes)
        {
            AssertOrthonormal(new HaarTransform<double>(shape, levels), 1e-14);
            AssertOrthonormal(new HaarTransform<float>(shape, levels), 3e-6);
        }
    }

    [Fact]
    public void HaarFindsNoDetailInAConstantImageOfAnySize()
    {
        foreach (ImageShape shape in Shapes)
        {
            double[] coefficients = Apply(new HaarTransform<double>(shape), [.. Enumerable.Repeat(1.0, shape.Length)]);
            for (int i = 0; i < shape.Length; i++)
            {
                int columns = Math.Clamp(shape.Width - (8 * (i % shape.Width)), 0, 8);
                int rows = Math.Clamp(shape.Height - (8 * (i / shape.Width % shape.Height)), 0, 8);
                Assert.Equal(Math.Sqrt(columns * rows), coefficients[i], 1e-13);
            }
        }
    }

    [Fact]
    public void HaarPutsMeansTopLeftAndDetailsBesideThem() =>
        AssertClose([5.5, -1.5, -3.5, 0.5], Apply(new HaarTransform<double>(new(2, 2), 1), [0.5, 1.5, 3.5, 5.5]), 1e-15);

    [Fact]
    public void TheGradientIsTheProductOfItsFourOperators()
    {
        foreach ((ImageShape shape, BlurKernel kernel, int seed) in Cases)
        {
            double[] x = Noise(shape.Length, seed), observed = Noise(shape.Length, seed + 1), gradient = new double[shape.Length];
            var model = new Deblurring<double>(shape, kernel, observed, 0.25, 1 + (seed % 3));
            double[] misfit = [.. Convolve(shape, kernel, Apply(model.Wavelet, x, transposed: true)).Zip(observed, (a, b) => a - b)];
            double[] expected = Apply(model.Wavelet, Apply(model.Blur, misfit, transposed: true));
            model.Operator.Evaluate(x, gradient);
            AssertClose(expected, gradient, 1e-13);
            Assert.Equal(1, model.Objective(x)!.Value / ((Dot(misfit, misfit) / 2) + (0.25 * x.Sum(Math.Abs))), 1e-13);

            float[] single = new float[shape.Length];
            new Deblurring<float>(shape, kernel, Array.ConvertAll(observed, float.CreateChecked), 0.25, 1 + (seed % 3))
                .Operator.Evaluate(Array.ConvertAll(x, float.CreateChecked), single);
            AssertClose(expected, Array.ConvertAll(single, double.CreateChecked), 2e-5);
        }
    }

    [Theory]
    [InlineData(0, 141, 123)]
    [InlineData(1, 141, 123)]
    [InlineData(2, 141, 123)]
    [InlineData(3, 141, 123)]
    [InlineData(1, 31, 3001)] // Tall enough for several shares a thread.
    public void ThreadsAndDirtyScratchDoNotChangeTheBits(int seed, int width, int height)
    {
        var shape = new ImageShape(width, height, 2);
        double[] x = Noise(shape.Length, seed), expected = new double[x.Length], actual = new double[x.Length];
        var model = new Deblurring<double>(shape, Kernel(shape, 12 + seed), Patches(shape), 0);
        using var team = new WorkerTeam(5);
        using var workspace = new Workspace(team);
        IOperator<double> bound = workspace.Bind(model.Operator);
        bound.Evaluate([.. x.Select(_ => double.NaN)], actual);
        bound.Evaluate(x, actual);
        model.Operator.Evaluate(x, expected);
        Assert.Equal(expected, actual);
        Assert.Equal(1, ((IGradient<double>)bound).Value(x) / model.Objective(x)!.Value, 1e-13);
        foreach (LinearOperator<double> matrix in new LinearOperator<double>[] { model.Blur, model.Wavelet })
        {
            Assert.Equal(Apply(matrix, x), Apply(workspace.Bind(matrix), x));
            Assert.Equal(Apply(matrix, x, transposed: true), Apply(workspace.Bind(matrix), x, transposed: true));
        }
    }

    [Fact]
    public void ProductsAllocateNothing()
    {
        var shape = new ImageShape(37, 29, 3);
        double[] x = Noise(shape.Length, 1), y = new double[x.Length];
        var model = new Deblurring<double>(shape, BlurKernel.Motion(9, 30), x, 0);
        Assert.Equal(0, Allocation.Of(() =>
        {
            model.Blur.Multiply(x, y);
            model.Blur.MultiplyTransposed(x, y);
            model.Wavelet.Multiply(x, y);
            model.Wavelet.MultiplyTransposed(x, y);
            model.Objective(x);
        }));
    }

    private static void AssertAdjoint<T>(LinearOperator<T> matrix, double tolerance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] x = Noise(matrix.Columns, 1), y = Noise(matrix.Rows, 2), product = Apply(matrix, x);
        Assert.Equal(Dot(product, y), Dot(x, Apply(matrix, y, transposed: true)), tolerance * Math.Sqrt(Dot(product, product) * Dot(y, y)));
    }

    private static void AssertOrthonormal<T>(HaarTransform<T> haar, double tolerance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] image = Noise(haar.Columns, 3), coefficients = Apply(haar, image);
        Assert.Equal(1, Math.Sqrt(Dot(coefficients, coefficients) / Dot(image, image)), tolerance);
        AssertClose(image, Apply(haar, coefficients, transposed: true), tolerance);
    }
}
