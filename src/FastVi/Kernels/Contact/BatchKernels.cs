using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Contact;

/// <summary>
/// Passes over batches of contacts between rigid bodies. For each batch, the places say where the records of its first bodies lie (see
/// <see cref="BodyLayout"/>), and then those of its second bodies. The places are trusted: they come from the model, which checks its
/// bodies.
/// </summary>
internal static unsafe class BatchKernels<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>motions ← motions + Gᵀr. In the leading batches that are grounded, no second body moves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Push(
        ReadOnlySpan<ContactBatch<T, TV>> batches, ReadOnlySpan<int> places, int grounded, ReadOnlySpan<Triple<T, TV>> r, Span<T> motions)
    {
        Check(batches, places, r);
        fixed (int* firstPlace = places)
        fixed (T* v = motions)
        {
            for (int b = 0; b < batches.Length; b++)
            {
                int* first = firstPlace + (2 * TV.Count * b);
                if (TV.Sum(TV.Abs(r[b].X) + TV.Abs(r[b].Y) + TV.Abs(r[b].Z)) == T.Zero)
                {
                    continue;
                }

                Push(batches[b].First, r[b], v, first);
                if (b >= grounded)
                {
                    Push(batches[b].Second, r[b], v, first + TV.Count);
                }
            }
        }
    }

    /// <summary>u ← G·motions + q.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Measure(
        ReadOnlySpan<ContactBatch<T, TV>> batches, ReadOnlySpan<int> places, ReadOnlySpan<T> motions, Span<Triple<T, TV>> u)
    {
        Check(batches, places, u);
        fixed (int* firstPlace = places)
        fixed (T* v = motions)
        {
            for (int b = 0; b < batches.Length; b++)
            {
                int* first = firstPlace + (2 * TV.Count * b);
                ref readonly ContactBatch<T, TV> batch = ref batches[b];
                u[b] = batch.Offset + Velocity(batch.First, v, first) + Velocity(batch.Second, v, first + TV.Count);
            }
        }
    }

    /// <summary>Writes JL for both bodies of each lane.</summary>
    /// <param name="jacobian">Blocks of three rows of J.</param>
    /// <param name="inJacobian">Where each lane's block lies.</param>
    /// <param name="factors">Records of eight numbers: the triangle of Lᵀ, the root of the inverse mass, and a gap.</param>
    /// <param name="places">The batch's places.</param>
    /// <param name="batch">Receives the rows.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ReadRows(
        ReadOnlySpan<T> jacobian,
        ReadOnlySpan<int> inJacobian,
        ReadOnlySpan<T> factors,
        ReadOnlySpan<int> places,
        ref ContactBatch<T, TV> batch)
    {
        Require.Length(places, 2 * TV.Count);
        Require.Length(inJacobian, TV.Count);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(
            TensorPrimitives.Max(MemoryMarshal.Cast<int, uint>(inJacobian)), (long)jacobian.Length - BodyLayout.BlockWidth);
        fixed (T* j = jacobian, l = factors)
        fixed (int* row = inJacobian, record = places)
        {
            ReadRows(j, row, l, record, isSecond: false, ref batch.First);
            ReadRows(j, row, l, record + TV.Count, isSecond: true, ref batch.Second);
        }
    }

    /// <summary>A record is longer than half a row, so the first half is read from the row's start, and the second to its end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ReadRows(T* jacobian, int* inJacobian, T* factors, int* places, bool isSecond, ref BodyRows<T, TV> rows)
    {
        Transposer<T, TV>.Gather(factors, places, out Quad<T, TV> top, out Quad<T, TV> rest);
        T* row = jacobian + (isSecond ? BodyLayout.RowWidth - BodyLayout.RecordLength : 0);
        for (int part = 0; part < 3; part++, row += BodyLayout.RowWidth)
        {
            Transposer<T, TV>.Gather(row, inJacobian, out Quad<T, TV> low, out Quad<T, TV> high);
            Triple<T, TV> push = isSecond ? new(low.Head.Z, low.Last, high.Head.X) : low.Head;
            Triple<T, TV> turn = isSecond ? new(high.Head.Y, high.Head.Z, high.Last) : new(low.Last, high.Head.X, high.Head.Y);
            RowOf(ref rows.Linear, part) = rest.Head.Z * push;
            RowOf(ref rows.Angular, part) = new(top.Head.Dot(turn), (top.Last * turn.Y) + (rest.Head.X * turn.Z), rest.Head.Y * turn.Z);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref Triple<T, TV> RowOf(ref TripleRows<T, TV> rows, int row) =>
        ref Unsafe.Add(ref Unsafe.As<TripleRows<T, TV>, Triple<T, TV>>(ref rows), row);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Push(in BodyRows<T, TV> rows, in Triple<T, TV> r, T* v, int* places)
    {
        Transposer<T, TV>.Gather(v, places, out Quad<T, TV> linear, out Quad<T, TV> angular);
        Transposer<T, TV>.Scatter(rows.Linear.AddTransposed(r, linear.Head), rows.Angular.AddTransposed(r, angular.Head), v, places);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Triple<T, TV> Velocity(in BodyRows<T, TV> rows, T* v, int* places)
    {
        Transposer<T, TV>.Gather(v, places, out Quad<T, TV> linear, out Quad<T, TV> angular);
        return rows.Velocity(linear.Head, angular.Head);
    }

    public static void Check(ReadOnlySpan<ContactBatch<T, TV>> batches, ReadOnlySpan<int> places, ReadOnlySpan<Triple<T, TV>> vector)
    {
        Require.Length(places, 2 * TV.Count * batches.Length);
        Require.Length(vector, batches.Length);
    }
}
