using System.Numerics;
using System.Numerics.Tensors;
using FastVi.Kernels;
using FastVi.Kernels.Contact;
using FastVi.Models.Contact;

namespace FastVi.Routes.Contact;

/// <summary>
/// Sweeps that aim at the least residual after a known number of them. This is the alternating direction method of multipliers between
/// the bodies and the contacts, over-relaxed, with one sweep in place of the contacts' exact step:
/// <code>
/// a ← a + γ·(z − a);   sweep r against the motions z = a + e·(Gᵀr − a)
/// </code>
/// The bodies seem 1/e times as heavy, so the impulses take steps 1/e times as long, while an anchor a follows the true motions Gᵀr.
/// Redundant impulses thus drift fast without a momentum of their own, but the bodies ring. So e starts small and grows toward the end,
/// where shorter steps even out what is left. Only the last point is of use, and nothing proves that it is good.
/// </summary>
internal sealed class Annealing<T>(ContactSystem<T> system, Workspace workspace)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>With fewer sweeps there is no time to ring out. More would hardly lower e, and nothing is checked meanwhile.</summary>
    public const int FewestSweeps = 16, MostSweeps = 1024;

    /// <summary>Fewer contacts have too little redundancy to drift for long, and momentum converges faster.</summary>
    private const int FewestContacts = 128;

    /// <summary>e = LeastWeight + Damping/n · ∜(all/n), with n = left + Lead. Below the least, sliding contacts flutter.</summary>
    private const double LeastWeight = 0.02, Damping = 3.6, Lead = 9;

    /// <summary>γ for an entry that keeps its direction, and for one that turns. The first alone makes a wall of bricks swing.</summary>
    private const double OnwardShare = 1.35, TurningShare = 0.75;

    /// <summary>The relaxations fade into the last ones over about this many sweeps.</summary>
    private const double Fading = 3.3;

    /// <summary>Idle contacts get one sweep in so many, and one just before the end.</summary>
    private const int SweepsToVisitIdle = 8, LeftAtLastVisit = 3;

    /// <summary>The rounding of z counts 1/e times in Gᵀr. So z is computed afresh now and then, and near the end of a long run.</summary>
    private const int SweepsToRefresh = 128, FewestSweepsToRefresh = 48, LeftAtLastRefresh = 6;

    private static readonly Relaxations Usual = new(1.2, 1.25), Last = new(0.25, 0.7);

    /// <summary>a, and z − a at its last move.</summary>
    private readonly Buffer<T> _anchor = workspace.Rent<T>(system.MotionCapacity);
    private readonly Buffer<T> _gaps = workspace.Rent<T>(system.MotionCapacity);

    /// <summary>e.</summary>
    private double _weight;
    private long _refreshedAt;

    /// <summary>It needs the bodies, which a stored W does not show.</summary>
    public bool Suits => system.MotionCapacity > 0 && system.Cones.JointRows + system.Cones.Friction.Length >= FewestContacts;

    public long Sweeps { get; private set; }

    /// <summary>Whether the run has come to its planned end, or nearly.</summary>
    public bool HasRungOut { get; private set; }

    /// <summary>Begins from a complete state, whose motions are z from now on.</summary>
    public void Begin(Span<T> state)
    {
        system.MotionsOf(state).CopyTo(_anchor);
        _gaps.Span[..system.MotionsOf(state).Length].Clear();
        _weight = 1;
        _refreshedAt = 0;
        Sweeps = 0;
    }

    /// <summary>Takes the first of the sweeps that are left.</summary>
    public void Sweep(Span<T> state, long left)
    {
        double reach = left + Lead;
        double weight = LeastWeight + (Damping / reach * Math.Sqrt(Math.Sqrt((Sweeps + left) / reach)));
        new AnchorStep(OnwardShare, TurningShare, _weight, weight).Take<T>(system.MotionsOf(state), _anchor, _gaps);
        _weight = weight;
        if (Sweeps - _refreshedAt >= (left <= LeftAtLastRefresh ? FewestSweepsToRefresh : SweepsToRefresh))
        {
            Refresh(state);
        }

        Sweeps++;
        HasRungOut = left <= Fading;
        double faded = Math.Exp((1 - left) / Fading);
        system.Sweep(state, new(double.Lerp(Usual.Normal, Last.Normal, faded), double.Lerp(Usual.Tangent, Last.Tangent, faded))
        {
            Weight = _weight,
            DampsSliding = true,
            SkipsIdle = Sweeps % SweepsToVisitIdle != 2 && left != LeftAtLastVisit,
        });
    }

    private void Refresh(Span<T> state)
    {
        Span<T> motions = system.MotionsOf(state);
        system.Complete(state);
        TensorPrimitives.Lerp(_anchor.Span[..motions.Length], motions, Real.From<T>(_weight), motions);
        _refreshedAt = Sweeps;
    }
}
