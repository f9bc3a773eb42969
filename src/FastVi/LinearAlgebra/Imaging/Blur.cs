using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Kernels.Imaging;
using FastVi.LinearAlgebra.Imaging;
using static System.FormattableString;

namespace FastVi;

/// <summary>
/// Convolution of each channel with a kernel, over mirrored edges (… b a | a b …). The transposed product is the true
/// adjoint, which differs from the blur unless the kernel is symmetric in both axes.
/// </summary>
/// <typeparam name="T">float or double.</typeparam>
public sealed class Blur<T> : LinearOperator<T>, IBindable<LinearOperator<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int PowerSteps = 6;

    private readonly ImageShape _shape;
    private readonly Bands<T> _bands;

    /// <summary>The kernel must be no wider and no taller than the image.</summary>
    public Blur(ImageShape shape, BlurKernel kernel)
        : this(shape, kernel, null)
    {
    }

    private Blur(ImageShape shape, BlurKernel kernel, Workspace? workspace)
        : base(ImageShape.Checked(shape).Length, shape.Length)
    {
        ArgumentNullException.ThrowIfNull(kernel);
        if (kernel.Width > shape.Width || kernel.Height > shape.Height)
        {
            throw new ArgumentException(
                Invariant($"kernel must be no larger than the image, {shape.Width} × {shape.Height}, ")
                    + Invariant($"but is {kernel.Width} × {kernel.Height}."),
                nameof(kernel));
        }

        _shape = shape;
        Kernel = kernel;
        Forward = new(shape, kernel, adjoint: false);
        Adjoint = kernel.IsSymmetric ? Forward : new(shape, kernel, adjoint: true);
        _bands = new(shape, 2, checked(Math.Max(Forward.ScratchLength, Adjoint.ScratchLength) + shape.Width), workspace);
    }

    internal BlurKernel Kernel { get; }

    internal Stencil<T> Forward { get; }

    internal Stencil<T> Adjoint { get; }

    LinearOperator<T> IBindable<LinearOperator<T>>.Bind(Workspace workspace) => new Blur<T>(_shape, Kernel, workspace);

    /// <summary>
    /// An upper bound on ‖B‖², which mirroring lifts above the squared sum of a slanted kernel. With A = |B|ᵀ|B| and
    /// v = Aᵏ1 it is the largest (Av)ᵢ/vᵢ (Collatz and Wielandt). Away from the edges v is constant, so a small image gives the same
    /// bound.
    /// </summary>
    internal double SquaredNormBound()
    {
        int steps = Kernel.IsSymmetric ? 1 : PowerSteps;
        var shape = new ImageShape(Math.Min(_shape.Width, 2 * steps * Kernel.Width), Math.Min(_shape.Height, 2 * steps * Kernel.Height));
        var blur = new Blur<double>(shape, Kernel.Absolute());
        double[] v = new double[shape.Length], blurred = new double[shape.Length], next = new double[shape.Length];
        v.AsSpan().Fill(1);
        double bound = 0;
        for (int step = 0; step < steps; step++)
        {
            blur.Multiply(v, blurred);
            blur.MultiplyTransposed(blurred, next);
            bound = 0;
            for (int i = 0; i < v.Length; i++)
            {
                bound = v[i] > 0 ? Math.Max(bound, next[i] / v[i]) : bound;
            }

            VectorMath.Combine<double>(1 / bound, next, 0, next, v);
        }

        return bound;
    }

    /// <inheritdoc/>
    protected override void MultiplyCore(ReadOnlySpan<T> x, Span<T> result) => _bands.Run(new Filtering(Forward, x, result));

    /// <inheritdoc/>
    protected override void MultiplyTransposedCore(ReadOnlySpan<T> x, Span<T> result) => _bands.Run(new Filtering(Adjoint, x, result));

    private readonly ref struct Filtering(Stencil<T> stencil, ReadOnlySpan<T> x, Span<T> result) : IBandJob<T>
    {
        private readonly ReadOnlySpan<T> _x = x;
        private readonly Span<T> _result = result;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public double Run(int plane, int start, int end, Span<T> scratch)
        {
            var filter = new RowFilter<T>(stencil, ref scratch);
            int width = stencil.Width;
            int next = filter.InputStart(start);
            for (int y = start; y < end; y += 2)
            {
                for (; next < filter.InputEnd(y); next += 2)
                {
                    Row(plane, next).CopyTo(filter.Input(next));
                    Row(plane, next + 1).CopyTo(filter.Input(next + 1));
                    filter.Accept(next);
                }

                Span<T> bottom = y + 1 < end ? _result.Slice(plane + ((y + 1) * width), width) : scratch[..width];
                var ahead = RowsAhead<T>.Of(Row(plane, next), Row(plane, next + 1));
                filter.Output(y, _result.Slice(plane + (y * width), width), bottom, ahead);
            }

            return 0;
        }

        /// <summary>Row y of the input, or its last if there is none.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private ReadOnlySpan<T> Row(int plane, int y) => _x.Slice(plane + (Math.Min(y, stencil.Height - 1) * stencil.Width), stencil.Width);
    }
}
