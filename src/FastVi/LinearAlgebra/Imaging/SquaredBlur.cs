using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Kernels.Imaging;

namespace FastVi.LinearAlgebra.Imaging;

/// <summary>
/// WᵀBᵀBW for a blur B that is a symmetric outer product, on an image with even sides. BᵀB is then the blur whose factors are those of B
/// convolved with themselves, over the same mirrored edges. It is applied to the four quarters of the first Haar level, so that level is
/// never undone: two passes take the place of the blur's four and the transform's two largest.
/// </summary>
internal sealed class SquaredBlur<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The window of means moves its rows back to its top once in so many, or in twice the reach if that is more.</summary>
    private const int LeastSlide = 16;

    private readonly HaarLevel<T>[] _levels;
    private readonly HaarTaps<T> _overRows, _alongRow;

    /// <summary>The size of a quarter.</summary>
    private readonly int _width, _height;

    /// <summary>The room on each side of a line, and the distance between rows in the scratch.</summary>
    private readonly int _margin, _stride;

    private readonly int _edgeRows, _windowRows;
    private readonly Bands<T> _bands;

    public SquaredBlur(ImageShape shape, BlurKernel kernel, HaarLevel<T>[] levels, Workspace workspace)
    {
        _levels = levels;
        _overRows = new(Squared(kernel.Taps));
        _alongRow = new(Squared(kernel.RowTaps));
        _width = shape.Width / 2;
        _height = shape.Height / 2;
        _margin = Bands<T>.Aligned(_alongRow.Reach);
        _stride = Bands<T>.Aligned(_width + (2 * _margin)) | Bands<T>.Aligned(1);
        _edgeRows = (3 * _overRows.Reach) + 1;
        _windowRows = (2 * _overRows.Reach) + 2 + Math.Max(LeastSlide, 2 * _overRows.Reach);
        int scratch = checked((2 * HaarRows<T>.ScratchLength(levels)) + ((_windowRows + (4 * _edgeRows) + 4) * _stride));
        _bands = new(shape, 1 << levels.Length, scratch, workspace);
    }

    /// <summary>Whether the product has this form, and rows long enough for it. A factor with gaps is quicker tap by tap.</summary>
    public static bool Suits(ImageShape shape, BlurKernel kernel, int levels) =>
        levels > 1 && shape.Width % 2 == 0 && shape.Height % 2 == 0 && shape.Width / 2 >= HaarTaps<T>.ShortestLength
        && kernel.RowTaps.Length > 0 && kernel.IsSymmetric && HasNoGaps(kernel.Taps) && HasNoGaps(kernel.RowTaps);

    /// <summary>result ← WᵀBᵀBWx − Wᵀp, where <paramref name="minus"/> holds one level of the Haar transform of the image p.</summary>
    public void Multiply(ReadOnlySpan<T> x, ReadOnlySpan<T> minus, Span<T> result) => _bands.Run(new Job(this, x, minus, result));

    /// <summary>A factor's taps lie in order along one axis.</summary>
    private static bool HasNoGaps(Tap[] factor) => factor.Length == (2 * (factor[^1].X + factor[^1].Y)) + 1;

    /// <summary>A factor convolved with itself, from the centre outwards.</summary>
    private static double[] Squared(Tap[] factor) =>
        [.. factor.Select((_, lag) => factor.Zip(factor.Skip(lag), (first, second) => first.Weight * second.Weight).Sum())];

    /// <summary>Filters a line of lows and one of highs, after filling their margins with their mirror images.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FilterAlong(Span<T> lows, Span<T> highs, ReadOnlySpan<T> minus, Span<T> low, Span<T> high, RowsAhead<T> ahead)
    {
        int start = _margin;
        int end = start + _width;
        for (int i = _alongRow.Reach - 1; i >= 0; i--)
        {
            lows[start - 1 - i] = lows[start + i];
            lows[end + i] = lows[end - 1 - i];
            highs[start - 1 - i] = -highs[start + i];
            highs[end + i] = -highs[end - 1 - i];
        }

        int first = start - _alongRow.Reach;
        _alongRow.Apply(new(lows[first..], 1), new(highs[first..], 1), low, high, ahead, minus[.._width], minus.Slice(_width, _width));
    }

    /// <summary>
    /// Yields the rows of a quarter that are within reach of each row in turn. Near the top and the bottom it copies them beside their
    /// mirror images, which take the sign: mirroring the pixels swaps each pair, and so negates its high.
    /// </summary>
    private ref struct Quarter
    {
        private readonly SquaredBlur<T> _owner;
        private readonly Span<T> _edge;
        private readonly int _sign;

        /// <summary>The rows that are copied.</summary>
        private int _top, _next = int.MinValue;

        public Quarter(SquaredBlur<T> owner, int sign, scoped ref Span<T> scratch)
        {
            _owner = owner;
            _sign = sign;
            _edge = Bands<T>.Take(ref scratch, owner._edgeRows * owner._stride);
        }

        /// <summary>Around row y, out of the rows from <paramref name="first"/> on.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Views<T> Around(int y, Views<T> rows, int first = 0)
        {
            int from = y - _owner._overRows.Reach;
            int to = y + _owner._overRows.Reach;
            return from >= 0 && to < _owner._height
                ? new(rows.Source[((from - first) * rows.Stride)..], rows.Stride)
                : AtEdge(from, to, rows, first);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private Views<T> AtEdge(int from, int to, Views<T> rows, int first)
        {
            if (_next != to || to >= _top + _owner._edgeRows)
            {
                _top = _next = from;
            }

            int width = _owner._width;
            int stride = _owner._stride;
            for (; _next <= to; _next++)
            {
                int mirrored = _next < 0 ? -1 - _next : Math.Min(_next, (2 * _owner._height) - 1 - _next);
                ReadOnlySpan<T> row = rows.Source.Slice((mirrored - first) * rows.Stride, width);
                VectorMath.Combine(mirrored == _next ? 1 : _sign, row, 0, row, _edge.Slice((_next - _top) * stride, width));
            }

            return new(_edge[((from - _top) * stride)..], stride);
        }
    }

    /// <summary>The quarter of the means, which the coarser levels yield in pairs of rows, in a window that slides down it.</summary>
    private ref struct MeanRows
    {
        private readonly SquaredBlur<T> _owner;
        private readonly HaarRows<T> _haar;
        private readonly Span<T> _window;
        private readonly int _start;
        private Quarter _quarter;
        private int _top, _next;

        public MeanRows(SquaredBlur<T> owner, int firstRow, scoped ref Span<T> scratch)
        {
            _owner = owner;
            _haar = new(owner._levels, ref scratch);
            _window = Bands<T>.Take(ref scratch, owner._windowRows * owner._stride);
            _quarter = new(owner, 1, ref scratch);
            _start = _top = _next = Math.Max(0, firstRow - owner._overRows.Reach) & ~1;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public Views<T> Around(int y, ReadOnlySpan<T> x)
        {
            int reach = _owner._overRows.Reach;
            int stride = _owner._stride;
            for (; _next <= y + reach && _next < _owner._height; _next += 2)
            {
                if (_next + 2 > _top + _owner._windowRows)
                {
                    _window[((y - reach - _top) * stride)..((_next - _top) * stride)].CopyTo(_window);
                    _top = y - reach;
                }

                Span<T> pair = _window[((_next - _top) * stride)..];
                _haar.Synthesise(_next / 2, _next == _start, x, pair[.._owner._width], pair.Slice(stride, _owner._width), level: 1);
            }

            return _quarter.Around(y, new(_window, stride), _top);
        }
    }

    private readonly ref struct Job(SquaredBlur<T> owner, ReadOnlySpan<T> x, ReadOnlySpan<T> minus, Span<T> result) : IBandJob<T>
    {
        private readonly ReadOnlySpan<T> _x = x, _minus = minus;
        private readonly Span<T> _result = result;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public double Run(int plane, int start, int end, Span<T> scratch)
        {
            int width = owner._width;
            int margin = owner._margin;
            int bottomHalf = 2 * width * owner._height;
            var haar = new HaarRows<T>(owner._levels, ref scratch);
            var means = new MeanRows(owner, start / 2, ref scratch);
            var acrosses = new Quarter(owner, 1, ref scratch);
            var downs = new Quarter(owner, -1, ref scratch);
            var diagonals = new Quarter(owner, -1, ref scratch);
            Span<T> mean = Bands<T>.Take(ref scratch, owner._stride), across = Bands<T>.Take(ref scratch, owner._stride);
            Span<T> down = Bands<T>.Take(ref scratch, owner._stride), diagonal = Bands<T>.Take(ref scratch, owner._stride);
            ReadOnlySpan<T> x = _x[plane..], minus = _minus[plane..];
            Span<T> result = _result[plane..];
            for (int y = start / 2; y < end / 2; y++)
            {
                int entering = y + owner._overRows.Reach + 1;
                owner._overRows.Apply(
                    means.Around(y, x), downs.Around(y, new(x[bottomHalf..], 2 * width)),
                    mean.Slice(margin, width), down.Slice(margin, width), haar.Details(entering, x));
                owner._overRows.Apply(
                    acrosses.Around(y, new(x[width..], 2 * width)), diagonals.Around(y, new(x[(bottomHalf + width)..], 2 * width)),
                    across.Slice(margin, width), diagonal.Slice(margin, width), haar.Details(entering, x, width));

                int upper = 2 * width * y;
                int lower = bottomHalf + upper;
                owner.FilterAlong(
                    mean, across, minus[upper..],
                    haar.Pixels(y)[..width], result.Slice(upper + width, width), haar.Details(y + 1, result));
                owner.FilterAlong(
                    down, diagonal, minus[lower..],
                    result.Slice(lower, width), result.Slice(lower + width, width), haar.Details(y + 1, result, width));
                if (y % 2 == 1 || y + 1 == owner._height)
                {
                    haar.Analyse(y / 2, haar.Pixels(0)[..width], haar.Pixels(1)[..width], result, level: 1);
                }
            }

            return 0;
        }
    }
}
