using System.Numerics;
using System.Runtime.CompilerServices;

namespace FastVi.Kernels.Contact;

/// <summary>
/// A Gauss-Seidel sweep over batches of contacts, laid out as for <see cref="BatchKernels{T, TV}"/>. One batch is a long chain of
/// instructions that wait for each other. So the batches of a group, which share no body, go through each stage together.
/// </summary>
internal static unsafe class BatchSweep<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>Takes the step of each batch, adds the weighted GᵀΔr to the motions, and returns the square of the weighted Δr.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static T Run(
        ReadOnlySpan<ContactBatch<T, TV>> batches,
        ReadOnlySpan<int> places,
        BatchOrder order,
        Span<Triple<T, TV>> r,
        Span<T> motions,
        Relaxations shares,
        bool isConvex)
    {
        const int Line = 64;
        BatchKernels<T, TV>.Check(batches, places, r);
        byte* room = stackalloc byte[(BodyLayout.LongestGroup * sizeof(Passing)) + Line];
        var passing = new Span<Passing>((void*)(((nint)room + Line - 1) & -Line), BodyLayout.LongestGroup);
        TV normalShare = TV.Create(Real.From<T>(shares.Normal)), tangentShare = TV.Create(Real.From<T>(shares.Tangent)), squares = default;
        TV weight = TV.Create(Real.From<T>(shares.Weight)), inverseWeight = TV.Create(Real.From<T>(1 / shares.Weight));
        fixed (int* firstPlace = places)
        fixed (T* v = motions)
        {
            int first = 0;
            foreach (int length in order.Groups)
            {
                ReadOnlySpan<ContactBatch<T, TV>> group = batches.Slice(first, length);
                Span<Triple<T, TV>> impulses = r.Slice(first, length);
                if (shares.SkipsIdle && first >= order.NearCount && AreIdle(impulses))
                {
                    first += length;
                    continue;
                }

                Span<Passing> between = passing[..length];
                Read(group, firstPlace + (2 * TV.Count * first), v, between, isGrounded: first < order.GroundedCount);
                for (int b = 0; b < group.Length; b++)
                {
                    Triple<T, TV> present = weight * impulses[b];
                    Triple<T, TV> next =
                        group[b].Step.Take(present, between[b].Carried, normalShare, tangentShare, isConvex, shares.DampsSliding);
                    Triple<T, TV> change = next - present;
                    impulses[b] = inverseWeight * next;
                    between[b].Carried = change;
                    squares += change.Dot(change);
                }

                Write(group, firstPlace + (2 * TV.Count * first), v, between, isGrounded: first < order.GroundedCount);
                first += length;
            }
        }

        return TV.Sum(squares);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool AreIdle(ReadOnlySpan<Triple<T, TV>> impulses)
    {
        TV normals = default;
        foreach (ref readonly Triple<T, TV> impulse in impulses)
        {
            normals += TV.Abs(impulse.X);
        }

        return TV.Sum(normals) == T.Zero;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Read(ReadOnlySpan<ContactBatch<T, TV>> group, int* places, T* v, Span<Passing> between, bool isGrounded)
    {
        for (int b = 0; b < group.Length; b++, places += 2 * TV.Count)
        {
            ref readonly ContactBatch<T, TV> batch = ref group[b];
            ref Passing passing = ref between[b];
            Triple<T, TV> velocity = batch.Offset + Read(batch.First, v, places, ref passing.First);
            passing.Carried = isGrounded ? velocity : velocity + Read(batch.Second, v, places + TV.Count, ref passing.Second);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Write(ReadOnlySpan<ContactBatch<T, TV>> group, int* places, T* v, Span<Passing> between, bool isGrounded)
    {
        for (int b = 0; b < group.Length; b++, places += 2 * TV.Count)
        {
            ref readonly ContactBatch<T, TV> batch = ref group[b];
            ref Passing passing = ref between[b];
            Triple<T, TV> change = passing.Carried;
            Write(batch.First, change, passing.First, v, places);
            if (!isGrounded)
            {
                Write(batch.Second, change, passing.Second, v, places + TV.Count);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Triple<T, TV> Read(in BodyRows<T, TV> rows, T* v, int* places, ref Motion motion)
    {
        Transposer<T, TV>.Gather(v, places, out Quad<T, TV> linear, out Quad<T, TV> angular);
        motion.Linear = linear.Head;
        motion.Angular = angular.Head;
        return rows.Velocity(linear.Head, angular.Head);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Write(in BodyRows<T, TV> rows, in Triple<T, TV> change, in Motion motion, T* v, int* places) =>
        Transposer<T, TV>.Scatter(
            rows.Linear.AddTransposed(change, motion.Linear), rows.Angular.AddTransposed(change, motion.Angular), v, places);

    private struct Motion
    {
        public Triple<T, TV> Linear, Angular;
    }

    /// <summary>What one stage leaves for the next: the bodies' motions, and the velocity or then the change of the impulse.</summary>
    private struct Passing
    {
        public Motion First, Second;
        public Triple<T, TV> Carried;
    }
}
