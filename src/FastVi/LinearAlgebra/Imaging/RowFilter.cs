using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Kernels.Imaging;

namespace FastVi.LinearAlgebra.Imaging;

/// <summary>
/// Applies a stencil to rows that stream through a small window, which stays in cache at any image height. Rows go in pairs that
/// start at an even y. The caller fills <see cref="Input"/> up to <see cref="InputEnd"/>, calls <see cref="Accept"/> for each pair, and
/// then takes a pair of output rows. Below the last row of an odd height, the input is not used and the output means nothing.
/// </summary>
internal readonly ref struct RowFilter<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Stencil<T> _stencil;
    private readonly Span<T> _window, _topLine, _bottomLine, _topSpare, _bottomSpare;

    /// <summary>Takes its memory from the front of <paramref name="scratch"/>.</summary>
    public RowFilter(Stencil<T> stencil, scoped ref Span<T> scratch)
    {
        _stencil = stencil;
        _topLine = Bands<T>.Take(ref scratch, stencil.Stride);
        _bottomLine = Bands<T>.Take(ref scratch, stencil.Stride);
        _topSpare = Bands<T>.Take(ref scratch, stencil.Stride);
        _bottomSpare = Bands<T>.Take(ref scratch, stencil.Stride);
        _window = Bands<T>.Take(ref scratch, stencil.WindowLength);
        if (stencil.IsAdjoint)
        {
            _window.Clear();
            _topLine.Clear();
            _bottomLine.Clear();
        }
    }

    /// <summary>The first pair of input rows that output rows y and y + 1 need.</summary>
    public int InputStart(int y) => Math.Max(0, y - _stencil.ReachY) & ~1;

    /// <summary>One past the last input row that they need.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int InputEnd(int y) => Math.Min(_stencil.Height, y + _stencil.ReachY + 2);

    /// <summary>Where input row y goes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Input(int y) => Pixels(Stored(y));

    /// <summary>Says that input rows y and y + 1 are written.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Accept(int y)
    {
        if (_stencil.AlongRow is null && !_stencil.IsAdjoint)
        {
            MirrorEnds(Stored(y), Stored(y + 1));
        }
    }

    /// <summary>Writes output rows y and y + 1 of the blur, each less its minus.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Output(int y, Span<T> top, Span<T> bottom, RowsAhead<T> ahead, ReadOnlySpan<T> topMinus, ReadOnlySpan<T> bottomMinus)
    {
        if (_stencil.AlongRow is not { } alongRow)
        {
            _stencil.OverRows.Apply(_window, _stencil.StartsAround(y), top, bottom, ahead, topMinus, bottomMinus);
            return;
        }

        _stencil.OverRows.Apply(_window, _stencil.StartsAround(y), Pixels(_topLine), Pixels(_bottomLine), ahead);
        MirrorEnds(_topLine, _bottomLine);
        alongRow.Apply(_topLine, topMinus, top);
        alongRow.Apply(_bottomLine, bottomMinus, bottom);
    }

    /// <summary>Writes output rows y and y + 1 of the blur or of its adjoint.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Output(int y, Span<T> top, Span<T> bottom, RowsAhead<T> ahead)
    {
        if (!_stencil.IsAdjoint)
        {
            Output(y, top, bottom, ahead, default, default);
            return;
        }

        int unfolded = _stencil.Width + (2 * _stencil.ReachX);
        if (_stencil.AlongRow is not { } alongRow)
        {
            SumAndFoldRows(y, _topLine[..unfolded], _bottomLine[..unfolded], ahead);
            FoldEnds(_topLine, top);
            FoldEnds(_bottomLine, bottom);
            return;
        }

        SumAndFoldRows(y, Pixels(_topLine), Pixels(_bottomLine), ahead);
        alongRow.Apply(_topLine, default, _topSpare[..unfolded]);
        alongRow.Apply(_bottomLine, default, _bottomSpare[..unfolded]);
        FoldEnds(_topSpare, top);
        FoldEnds(_bottomSpare, bottom);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<T> Stored(int y) => _window[_stencil.StartOf(y)..];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<T> Pixels(Span<T> stored) => stored.Slice(_stencil.Margin, _stencil.Width);

    /// <summary>The adjoint's sums for rows y and y + 1, with those of their mirror images above and below the picture.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumAndFoldRows(int y, Span<T> top, Span<T> bottom, RowsAhead<T> ahead)
    {
        _stencil.OverRows.Apply(_window, _stencil.StartsAround(y), top, bottom, ahead);
        if (y < _stencil.ReachY)
        {
            AddUpsideDown(-2 - y, top, bottom);
        }

        if (y + 1 >= _stencil.Height - _stencil.ReachY)
        {
            AddUpsideDown((2 * _stencil.Height) - 2 - y, top, bottom);
        }
    }

    private void AddUpsideDown(int y, Span<T> top, Span<T> bottom)
    {
        Span<T> first = _topSpare[..top.Length];
        Span<T> second = _bottomSpare[..top.Length];
        _stencil.OverRows.Apply(_window, _stencil.StartsAround(y), first, second, default);
        VectorMath.Axpy(1, second, top);
        VectorMath.Axpy(1, first, bottom);
    }

    /// <summary>… b a | a b … y z | z y …, for two rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MirrorEnds(Span<T> top, Span<T> bottom)
    {
        int start = _stencil.Margin;
        int end = start + _stencil.Width;
        for (int i = _stencil.ReachX - 1; i >= 0; i--)
        {
            top[start - 1 - i] = top[start + i];
            top[end + i] = top[end - 1 - i];
            bottom[start - 1 - i] = bottom[start + i];
            bottom[end + i] = bottom[end - 1 - i];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FoldEnds(ReadOnlySpan<T> unfolded, Span<T> result)
    {
        int reach = _stencil.ReachX;
        int width = result.Length;
        unfolded.Slice(reach, width).CopyTo(result);
        for (int i = 0; i < reach; i++)
        {
            result[i] += unfolded[reach - 1 - i];
            result[width - 1 - i] += unfolded[reach + width + i];
        }
    }
}
