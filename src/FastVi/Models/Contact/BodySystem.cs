using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using static System.FormattableString;
using static FastVi.Kernels.Contact.BodyLayout;

namespace FastVi.Models.Contact;

/// <summary>
/// A contact problem with W = JM⁻¹Jᵀ, apart from what depends on the width of a register (see <see cref="BatchSystem{T, TV}"/>). A state
/// is the impulses batch by batch, and then the motions that they give the bodies.
/// </summary>
internal abstract class BodySystem<T> : ContactSystem<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A contact is distant if its q_N is this many times the root mean square of the negative ones.</summary>
    private const double DistantSpeed = 2;

    /// <summary>With fewer contacts, batches of their own for the distant ones would stay too empty.</summary>
    private const int FewestToSplit = 256;

    private readonly int _bodyCapacity, _lanes;
    private readonly bool[] _isDistant;
    private readonly int[] _movingPairs;

    /// <summary>J as blocks in three dimensions, where it is not given so.</summary>
    private readonly T[] _blocks;

    /// <summary>An update factors into the spare, so that one that throws changes nothing.</summary>
    private MassFactors<T> _masses, _spareMasses;

    protected BodySystem(int bodyCapacity, int contactCapacity, int dimension, FrictionLaw law, int jointRowCapacity, int lanes)
        : base(contactCapacity, dimension, law, jointRowCapacity, partStride: lanes)
    {
        const int MostOfEach = 1 << 22;
        Require.That(bodyCapacity is >= 0 and <= MostOfEach, bodyCapacity, Invariant($"from 0 to {MostOfEach}"));
        Require.That(BlockCapacity <= MostOfEach, contactCapacity, Invariant($"at most {MostOfEach}, with the rows of joints"));
        _bodyCapacity = bodyCapacity;
        _lanes = lanes;
        _masses = new(bodyCapacity, dimension);
        _spareMasses = new(bodyCapacity, dimension);
        Colouring = new(bodyCapacity, BlockCapacity, lanes);
        _movingPairs = new int[2 * BlockCapacity];
        _isDistant = new bool[BlockCapacity];
        _blocks = new T[dimension == 3 && jointRowCapacity == 0 ? 0 : BlockWidth * BlockCapacity];
    }

    public override int StateCapacity => WholeLines((3 * _lanes * BlockCapacity) + MotionCapacity);

    public override int MotionCapacity => WholeLines(PlaceOf(_bodyCapacity));

    public override int StateLength => ImpulseLength + WholeLines(PlaceOf(_masses.Count));

    public override int ImpulseLength => 3 * _lanes * Colouring.BatchCount;

    public override long Work => (35L * Colouring.BatchCount) + _masses.Count;

    protected Colouring Colouring { get; }

    /// <summary>The numbers in a body's velocity.</summary>
    private int Freedoms => Cones.ContactDimension == 3 ? 6 : 3;

    public static BodySystem<T> Create(int bodyCapacity, int contactCapacity, int dimension, FrictionLaw law, int jointRowCapacity) =>
        Simd.Use512
            ? new BatchSystem<T, Simd512<T>>(bodyCapacity, contactCapacity, dimension, law, jointRowCapacity)
            : new BatchSystem<T, SimdNative<T>>(bodyCapacity, contactCapacity, dimension, law, jointRowCapacity);

    public void Update(
        ReadOnlySpan<T> inverseMasses,
        ReadOnlySpan<T> inverseInertias,
        ReadOnlySpan<int> bodyPairs,
        ReadOnlySpan<T> jacobian,
        ReadOnlySpan<T> offset,
        ReadOnlySpan<T> friction,
        int jointRows)
    {
        int size = Check(offset, friction, jointRows);
        RequireWithin(inverseMasses.Length, _bodyCapacity, "bodies", nameof(inverseMasses));
        Require.Length(bodyPairs, 2 * (jointRows + friction.Length));
        Require.Length(jacobian, 2 * Freedoms * size);
        Require.Finite(jacobian);
        _spareMasses.Factor(inverseMasses, inverseInertias);
        ReadPairs(bodyPairs, _spareMasses);

        Become(friction, jointRows);
        (_masses, _spareMasses) = (_spareMasses, _masses);
        ReadOnlySpan<int> pairs = _movingPairs.AsSpan(0, bodyPairs.Length);
        MarkDistant(offset);
        Colouring.Deal(pairs, _isDistant, _masses.Count);
        Fill(pairs, Cones.ContactDimension == 3 && jointRows == 0 ? jacobian : Widen(jacobian), _masses.Records, offset);
    }

    /// <summary>velocities ← velocities + M⁻¹Jᵀr.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(ReadOnlySpan<T> impulses, Span<T> bodyVelocities)
    {
        Require.Length<T>(bodyVelocities, Freedoms * _masses.Count);
        T[] state = TakeScratch();
        Pack(impulses, state);
        ReadOnlySpan<T> motions = MotionsOf(state);
        for (int body = 0; body < _masses.Count; body++)
        {
            ReadOnlySpan<T> motion = motions[PlaceOf(body)..];
            _masses.AddMotion(body, motion, motion[AngularOffset..], bodyVelocities.Slice(Freedoms * body, Freedoms));
        }

        KeepScratch(state);
    }

    /// <summary>Writes the batches that the colouring has dealt.</summary>
    /// <param name="pairs">The two bodies of each block, with −1 for one that does not move.</param>
    /// <param name="blocks">J, with three rows in three dimensions for each block.</param>
    /// <param name="factors">The records of the masses' factors.</param>
    /// <param name="offset">q.</param>
    protected abstract void Fill(ReadOnlySpan<int> pairs, ReadOnlySpan<T> blocks, ReadOnlySpan<T> factors, ReadOnlySpan<T> offset);

    private static int WholeLines(int length) => (length + 15) & ~15;

    private static ArgumentException BadPair(ReadOnlySpan<int> bodyPairs, int entry, int count) => new(
        Invariant($"bodyPairs must hold two different bodies below {count}, or -1 for the ground, but pair {entry / 2} ")
            + Invariant($"is ({bodyPairs[entry]}, {bodyPairs[entry + 1]})."),
        nameof(bodyPairs));

    /// <summary>Only updates read the pairs, so they may be written before every check has passed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadPairs(ReadOnlySpan<int> bodyPairs, MassFactors<T> masses)
    {
        ReadOnlySpan<int> movingBodies = masses.Moving;
        Span<int> moving = _movingPairs;
        for (int entry = 0; entry < bodyPairs.Length; entry += 2)
        {
            int first = bodyPairs[entry], second = bodyPairs[entry + 1];
            bool areKnown = (uint)(first + 1) < (uint)movingBodies.Length && (uint)(second + 1) < (uint)movingBodies.Length;
            if (!areKnown || (first == second && first >= 0))
            {
                throw BadPair(bodyPairs, entry, masses.Count);
            }

            moving[entry] = movingBodies[first + 1];
            moving[entry + 1] = movingBodies[second + 1];
        }
    }

    /// <summary>Engines list contacts before they close. Those that part much faster than the closing ones approach seldom do.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MarkDistant(ReadOnlySpan<T> offset)
    {
        int joints = Cones.JointRows, dimension = Cones.ContactDimension;
        T bound = Cones.Friction.Length < FewestToSplit
            ? T.PositiveInfinity
            : Real.From<T>(DistantSpeed) * UsualApproach(offset[joints..], dimension);
        Span<bool> isDistant = _isDistant.AsSpan(0, BlockCount);
        isDistant[..joints].Clear();
        for (int block = joints, row = joints; block < isDistant.Length; block++, row += dimension)
        {
            isDistant[block] = offset[row] > bound;
        }
    }

    /// <summary>The root mean square of the negative q_N, or NaN if there are none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static T UsualApproach(ReadOnlySpan<T> contacts, int dimension)
    {
        T squares = T.Zero;
        int closing = 0;
        for (int row = 0; row < contacts.Length; row += dimension)
        {
            T approach = T.MinNative(contacts[row], T.Zero);
            squares += approach * approach;
            closing += approach < T.Zero ? 1 : 0;
        }

        return T.Sqrt(squares / Real.From<T>(closing));
    }

    /// <summary>Gives each block three rows in three dimensions. In two, (x, y, turn) becomes (x, y, 0, 0, 0, turn).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<T> Widen(ReadOnlySpan<T> jacobian)
    {
        Span<T> blocks = _blocks;
        int narrow = Cones.ContactDimension == 3 ? Cones.JointRows : BlockCount;
        jacobian[(2 * Freedoms * FirstRowOf(narrow))..].CopyTo(blocks[(BlockWidth * narrow)..]);
        blocks[..(BlockWidth * narrow)].Clear();
        for (int block = 0; block < narrow; block++)
        {
            for (int half = 0; half < 2 * RowCountOf(block); half++)
            {
                ReadOnlySpan<T> given = jacobian.Slice(Freedoms * ((2 * FirstRowOf(block)) + half), Freedoms);
                Span<T> wide = blocks.Slice((BlockWidth * block) + (BodyWidth * half), BodyWidth);
                given[..^1].CopyTo(wide);
                wide[^1] = given[^1];
            }
        }

        return blocks;
    }
}
