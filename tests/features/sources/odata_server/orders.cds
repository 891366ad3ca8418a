// The fields are named as in SAP's interface for maintenance orders.
@path: 'orders'
@cds.query.limit.max: 4
service Orders {
  entity MaintenanceOrder {
    key MaintenanceOrder    : String(12);
    MaintenanceOrderType    : String(4);
    MaintenanceOrderDesc    : String(40);
    Equipment               : String(18);
    FunctionalLocation      : String(40);
    MaintOrdBasicStartDate  : Date;
    MaintOrdBasicEndDate    : Date;
    MaintenanceNotification : String(12);
    MaintenancePlan         : String(12);
    SystemStatusText        : String(200);
    LastChangeDateTime      : Timestamp;
    LastChangeDate          : Date;
  }
}
