using FastVi.Kernels;
using FastVi.Models.Imaging;
using static FastVi.Tests.LinearAlgebra.Imaging.Pictures;

namespace FastVi.Tests.LinearAlgebra.Imaging;

/// <summary>The gradient that a solver takes for a symmetric outer product.</summary>
public sealed class SquaredBlurTests
{
    /// <summary>Quarters of odd and even size, kernels as large as the image, and heights that slide the window of means.</summary>
    [Theory]
    [InlineData(64, 4, 3, 3, 2)]
    [InlineData(64, 8, 63, 7, 3)]
    [InlineData(66, 6, 5, 5, 3)]
    [InlineData(70, 50, 7, 7, 3)]
    [InlineData(128, 96, 3, 9, 2)]
    [InlineData(94, 150, 19, 35, 4)]
    [InlineData(150, 42, 9, 41, 20)]
    public void ItIsTheProductOfTheFourOperators(int width, int height, int kernelWidth, int kernelHeight, int levels)
    {
        var shape = new ImageShape(width, height, 2);
        BlurKernel kernel = SymmetricProduct(kernelWidth, kernelHeight);
        double[] x = Noise(shape.Length, 1), observed = Noise(shape.Length, 2);
        var model = new Deblurring<double>(shape, kernel, observed, 0, levels);
        Assert.True(ExpandedGradient<double>.Suits(shape, model.Blur, model.Wavelet));
        double[] misfit = [.. Convolve(shape, kernel, Apply(model.Wavelet, x, transposed: true)).Zip(observed, (a, b) => a - b)];
        AssertClose(Apply(model.Wavelet, Apply(model.Blur, misfit, transposed: true)), SolversGradient(model, x, null), 1e-13);
    }

    [Theory]
    [InlineData(142, 122, 7)]
    [InlineData(66, 2002, 5)]
    public void ThreadsAndDirtyScratchDoNotChangeTheBits(int width, int height, int size)
    {
        var shape = new ImageShape(width, height, 2);
        double[] x = Noise(shape.Length, 1);
        var model = new Deblurring<double>(shape, BlurKernel.Gaussian(size, 2), Patches(shape), 0);
        using var team = new WorkerTeam(5);
        Assert.Equal(SolversGradient(model, x, null), SolversGradient(model, x, team));
    }

    [Fact]
    public void EachCallSeesTheObservedImageAsItIsThen()
    {
        var shape = new ImageShape(64, 12);
        double[] observed = Patches(shape), x = new double[shape.Length];
        var model = new Deblurring<double>(shape, BlurKernel.Gaussian(3, 0.5), observed, 0);
        var options = new SolveOptions { Tolerance = 1e-10 };
        using Solver<double> solver = Solver.Create(model);
        using var workspace = new Workspace();
        IOperator<double> withoutSolver = workspace.Bind(model.Operator);
        for (int call = 0; call < 3; call++)
        {
            SolveResult result = call == 1 ? solver.Resume(x, options) : solver.Solve(x, options);
            Assert.Equal(SolveStatus.Converged, result.Status);
            AssertClose(observed, Apply(model.Blur, Apply(model.Wavelet, x, transposed: true)), 1e-9);

            double[] gradient = new double[x.Length];
            withoutSolver.Evaluate(x, gradient);
            Assert.InRange(VectorMath.Norm<double>(gradient), 0, 2e-10);
            Noise(shape.Length, call).CopyTo(observed, 0);
        }
    }

    /// <summary>Near rounding, the quick gradient alone shows a third of the residual.</summary>
    [Fact]
    public void AnAnswerMeetsTheToleranceByTheProblemsOwnResidual()
    {
        var shape = new ImageShape(64, 32);
        var model = new Deblurring<double>(shape, BlurKernel.Gaussian(3, 0.5), Noise(shape.Length, 1), 1e-3);
        using Solver<double> solver = Solver.Create(model);
        int answers = 0;
        for (double tolerance = 1e-13; tolerance > 2e-15; tolerance /= 1.5)
        {
            double[] x = new double[shape.Length];
            if (solver.Solve(x, new SolveOptions { Tolerance = tolerance }).Status == SolveStatus.Converged)
            {
                Assert.InRange(model.Residual(x), 0, tolerance);
                answers++;
            }
        }

        Assert.InRange(answers, 5, 10);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(1e-8)]
    public void AnImageChangedByTheObserverIsTheOneThatIsSolved(double? tolerance)
    {
        var shape = new ImageShape(64, 12);
        double[] observed = Patches(shape), x = new double[shape.Length], later = Noise(shape.Length, 1);
        var model = new Deblurring<double>(shape, BlurKernel.Gaussian(3, 0.5), observed, 1e-3);
        using Solver<double> solver = Solver.Create(model);
        solver.Observer = (in report, _) =>
        {
            if (report.Iteration == 3)
            {
                later.CopyTo(observed, 0);
            }
        };

        SolveResult result = solver.Solve(x, new SolveOptions { Tolerance = tolerance });

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(model.Residual(x), 0, result.Tolerance);
    }

    [Fact]
    public void ASolveResumesExactlyAndAllocatesNothing()
    {
        var shape = new ImageShape(64, 20);
        var model = new Deblurring<double>(shape, BlurKernel.Gaussian(7, 8), Patches(shape), 2e-5);
        double[] whole = new double[shape.Length], halves = new double[shape.Length];
        using Solver<double> solver = Solver.Create(model, Nprox.Deblurring);
        solver.Solve(whole, new SolveOptions { MaxIterations = 20 });
        Assert.Equal(0, Allocation.Of(() =>
        {
            Array.Clear(halves);
            solver.Solve(halves, new SolveOptions { MaxIterations = 10 });
            solver.Resume(halves, new SolveOptions { MaxIterations = 10 });
        }));
        Assert.Equal(whole, halves);
    }

    [Fact]
    public void ALargePictureKeepsNoFurtherVector()
    {
        var shape = new ImageShape(2000, 1500, 3);
        Assert.False(ExpandedGradient<double>.Suits(shape, new(shape, BlurKernel.Gaussian(7, 1)), new(shape)));
    }

    /// <summary>Weights of both signs.</summary>
    private static BlurKernel SymmetricProduct(int width, int height)
    {
        double[] row = Noise(width, width), column = Noise(height, height + 1);
        return new(width, height, [.. Enumerable.Range(0, width * height).Select(
            i => row[Math.Abs((i % width) - (width / 2))] * column[Math.Abs((i / width) - (height / 2))])]);
    }

    private static double[] SolversGradient(Deblurring<double> model, double[] x, WorkerTeam? team)
    {
        using var workspace = new Workspace(team);
        workspace.OfferShortcut().Open(isResumed: false);
        IOperator<double> bound = workspace.Bind(model.Operator);
        double[] gradient = new double[x.Length];
        bound.Evaluate([.. x.Select(_ => double.NaN)], gradient);
        bound.Evaluate(x, gradient);
        return gradient;
    }
}
