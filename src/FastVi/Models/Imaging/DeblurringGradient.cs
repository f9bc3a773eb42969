using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.LinearAlgebra.Imaging;
using FastVi.Problems;

namespace FastVi.Models.Imaging;

/// <summary>
/// WᵀBᵀ(BWx − c), the gradient of ½‖BWx − c‖². Rows stream through all four operators at once, so no image is stored
/// between them. A band recomputes the rows that it shares with its neighbours, so the bits do not depend on the threads.
/// </summary>
internal sealed class DeblurringGradient<T> : IGradient<T>, IEvenlyScaled, IBindable<IOperator<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ImageShape _shape;
    private readonly ReadOnlyMemory<T> _observed;
    private readonly Bands<T> _bands;
    private readonly ExpandedGradient<T>? _expanded;

    public DeblurringGradient(
        ImageShape shape, Blur<T> blur, HaarTransform<T> wavelet, ReadOnlyMemory<T> observed, Workspace? workspace = null)
    {
        Require.Length(observed.Span, shape.Length, nameof(observed));
        (_shape, Blur, Wavelet, _observed) = (shape, blur, wavelet, observed);
        int scratch = checked(blur.Forward.ScratchLength + blur.Adjoint.ScratchLength + (2 * HaarRows<T>.ScratchLength(wavelet.Levels)));
        _bands = new(shape, 1 << wavelet.Levels.Length, scratch, workspace);
        if (workspace is not null && ExpandedGradient<T>.Suits(shape, blur, wavelet))
        {
            _expanded = new(shape, blur, wavelet, observed, workspace);
        }
    }

    public Blur<T> Blur { get; }

    public HaarTransform<T> Wavelet { get; }

    public int Dimension => _shape.Length;

    public IOperator<T> Bind(Workspace workspace) => new DeblurringGradient<T>(_shape, Blur, Wavelet, _observed, workspace);

    public void Evaluate(ReadOnlySpan<T> x, Span<T> result)
    {
        Require.Length(x, Dimension);
        Require.Length(result, Dimension);
        Require.Disjoint(x, result);
        Require.Disjoint(_observed.Span, result);
        if (_expanded is { IsUsable: true })
        {
            _expanded.Evaluate(x, result);
        }
        else
        {
            _bands.Run(new GradientJob(this, x, result));
        }
    }

    public double Value(ReadOnlySpan<T> x)
    {
        Require.Length(x, Dimension);
        return _bands.Run(new ValueJob(this, x)) / 2;
    }

    /// <summary>The rows of BWx − c in one channel, in order and in pairs.</summary>
    private ref struct MisfitRows
    {
        private readonly HaarRows<T> _haar;
        private readonly RowFilter<T> _blur;
        private readonly ReadOnlySpan<T> _x, _observed;
        private readonly int _firstPixelRow;
        private int _nextPixelRow;

        public MisfitRows(DeblurringGradient<T> owner, ReadOnlySpan<T> x, int plane, int firstRow, scoped ref Span<T> scratch)
        {
            _haar = new(owner.Wavelet.Levels, ref scratch);
            _blur = new(owner.Blur.Forward, ref scratch);
            _x = x[plane..];
            _observed = owner._observed.Span.Slice(plane, owner._shape.PlaneLength);
            _nextPixelRow = _firstPixelRow = _blur.InputStart(firstRow);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Write(int y, Span<T> top, Span<T> bottom)
        {
            for (; _nextPixelRow < _blur.InputEnd(y); _nextPixelRow += 2)
            {
                bool isFirst = _nextPixelRow == _firstPixelRow;
                _haar.Synthesise(_nextPixelRow / 2, isFirst, _x, _blur.Input(_nextPixelRow), _blur.Input(_nextPixelRow + 1));
                _blur.Accept(_nextPixelRow);
            }

            // What follows the last row of an odd height is empty, which stands for 0.
            ReadOnlySpan<T> below = _observed[((y + 1) * top.Length)..];
            _blur.Output(
                y, top, bottom, _haar.Details(_nextPixelRow / 2, _x),
                _observed.Slice(y * top.Length, top.Length), below.IsEmpty ? below : below[..top.Length]);
        }
    }

    private readonly ref struct GradientJob(DeblurringGradient<T> owner, ReadOnlySpan<T> x, Span<T> result) : IBandJob<T>
    {
        private readonly ReadOnlySpan<T> _x = x;
        private readonly Span<T> _result = result;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public double Run(int plane, int start, int end, Span<T> scratch)
        {
            var haar = new HaarRows<T>(owner.Wavelet.Levels, ref scratch);
            var adjoint = new RowFilter<T>(owner.Blur.Adjoint, ref scratch);
            int next = adjoint.InputStart(start);
            var misfit = new MisfitRows(owner, _x, plane, next, ref scratch);
            for (int y = start; y < end; y += 2)
            {
                for (; next < adjoint.InputEnd(y); next += 2)
                {
                    misfit.Write(next, adjoint.Input(next), adjoint.Input(next + 1));
                    adjoint.Accept(next);
                }

                adjoint.Output(y, haar.Pixels(0), haar.Pixels(1), haar.Details((y / 2) + 1, _result[plane..]));
                haar.Analyse(y / 2, haar.Pixels(0), haar.Pixels(1), _result[plane..]);
            }

            return 0;
        }
    }

    private readonly ref struct ValueJob(DeblurringGradient<T> owner, ReadOnlySpan<T> x) : IBandJob<T>
    {
        private readonly ReadOnlySpan<T> _x = x;

        public double Run(int plane, int start, int end, Span<T> scratch)
        {
            Span<T> top = Bands<T>.Take(ref scratch, owner._shape.Width);
            Span<T> bottom = Bands<T>.Take(ref scratch, owner._shape.Width);
            var misfit = new MisfitRows(owner, _x, plane, start, ref scratch);
            double sum = 0;
            for (int y = start; y < end; y += 2)
            {
                misfit.Write(y, top, bottom);
                sum += VectorMath.Dot<T>(top, top);
                sum += y + 1 < end ? VectorMath.Dot<T>(bottom, bottom) : 0;
            }

            return sum;
        }
    }
}
